import * as z from 'zod';
import { parseJson } from '../../../base/config/json-object.ts';
import { ApiError } from '../../../base/errors/api-error.ts';
import { paramSignature } from '../../../features/guides/param-signature.ts';
import { previewOfBytes } from '../../../features/jobs/output/preview.ts';
import { DEFAULT_PREVIEW_BYTES } from '../../../features/jobs/schemas.ts';
import { paramSchema } from '../../../features/tasks/params.ts';
import { taskViewSchema } from '../../../features/tasks/view.ts';
import type { ToolCall } from '../tool.ts';
import { askHost } from './ask-host.ts';
import { textOf } from './host-text.ts';

const MAX_REPLY_BYTES = 2 ** 20;

// A host of a later release may know more of a parameter.
const taskSchema = taskViewSchema
  .pick({ name: true, description: true, canRun: true, ask: true })
  .extend({ params: z.record(z.string(), paramSchema.strip()) });
const taskListSchema = z.object({ tasks: z.array(taskSchema) });

/** One host's rules, and its tasks with their parameters. Undefined if it does not give them. */
export async function detailsOf(call: ToolCall, host: string): Promise<string | undefined> {
  const read = async (target: string): Promise<string> =>
    (await askHost(call, { host, target, maxBytes: MAX_REPLY_BYTES })).body.toString();
  try {
    const [rules, taskList] = await Promise.all([read('/api/acl/short.md'), read('/api/tasks')]);
    const tasks = taskListSchema.safeParse(parseJson(taskList)).data?.tasks.filter(({ canRun }) => canRun);
    if (!tasks) return undefined;
    return textOf(cut(rules.replace(/\n+/g, '\n').trimEnd()), cut(textOf(...tasks.map(taskLine))));
  } catch (error) {
    if (error instanceof ApiError) return undefined;
    throw error;
  }
}

function taskLine({ name, params, ask, description }: z.output<typeof taskSchema>): string {
  return `task ${name} {${paramSignature(params)}}${ask ? ', needs approval' : ''}${description ? `: ${description}` : ''}`;
}

function cut(text: string): string {
  return previewOfBytes(Buffer.from(text), DEFAULT_PREVIEW_BYTES).text;
}
