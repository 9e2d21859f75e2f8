import { createHash } from 'node:crypto';
import * as z from 'zod';
import { memoSchema } from '../../../core/gate/command-schema.ts';
import { idempotencyKeySchema, waitSchema } from '../../../features/jobs/schemas.ts';
import type { Param } from '../../../features/tasks/params.ts';
import type { OfferedTask } from '../../../features/tasks/view.ts';
import { answerWithJob } from '../job-result.ts';
import { runSchema } from '../run-result.ts';
import { MAY_DO_ANYTHING, type Tool, type ToolProvider } from '../tool.ts';

const CONTROLS = {
  wait: waitSchema.optional(),
  memo: memoSchema.optional(),
  idempotencyKey: idempotencyKeySchema.optional().describe('A repeat with the same one gives the same job.'),
};

export const namedTaskTools: ToolProvider = ({ parts, origin }) => parts.tasks.offeredTo(origin.caller).map(toolFor);

/** Some models refuse a tool whose name has a dot. The digest keeps `a.b` apart from `a_b`. */
export function toolNameOf(task: string): string {
  if (!task.includes('.')) return `task_${task}`;
  return `task_${task.replaceAll('.', '_')}_${createHash('sha256').update(task).digest('hex').slice(0, 6)}`;
}

function toolFor({ name, description, params, ask, startsOn }: OfferedTask): Tool {
  const typed = Object.fromEntries(Object.entries(params).map(([key, param]) => [key, schemaOf(param)]));
  return {
    name: toolNameOf(name),
    title: `Run the task ${name}`,
    description: [
      description ?? `Run the operator's task "${name}".`,
      ask && "It waits for the operator's approval.",
      startsOn && `It also starts by itself, on the event ${startsOn}.`,
      'If it returns a job, make the call in `next`: do not start it again.',
    ]
      .filter(Boolean)
      .join('\n'),
    annotations: MAY_DO_ANYTHING,
    // A parameter takes the place of a control with its name.
    input: z.strictObject({ ...typed, ...CONTROLS, ...typed }),
    output: runSchema,
    task: { name, params: Object.keys(params) },
    async call(fields, call) {
      const those = (areParams: boolean): Record<string, unknown> =>
        Object.fromEntries(Object.entries(fields).filter(([key]) => Object.hasOwn(params, key) === areParams));
      const { wait, ...controls } = z.object(CONTROLS).parse(those(false));
      const job = await call.parts.tasks.run(name, { ...controls, params: those(true), origin: call.origin });
      return answerWithJob(call, job, { wait });
    },
  };
}

/** It only describes the value. The task checks it as at every door, with a time limit on the pattern. */
function schemaOf({ type, enum: choices, pattern, default: fallback, description }: Param): z.ZodType {
  const typed = (value: unknown): unknown => (type === 'string' ? value : JSON.parse(String(value)));
  const schema = z.unknown().meta({
    type,
    description,
    enum: choices?.map(typed),
    pattern: type === 'string' && pattern !== undefined ? `^(?:${pattern})$` : undefined,
    default: fallback === undefined ? undefined : typed(fallback),
  });
  return fallback === undefined ? schema : schema.optional();
}
