import type { CallToolResult } from '@modelcontextprotocol/server';
import * as z from 'zod';
import { ApiError } from '../../../base/errors/api-error.ts';
import { memoSchema } from '../../../core/gate/command-schema.ts';
import { FLEET_GUIDE } from '../../../features/fleet/names.ts';
import { invalidField } from '../../../features/fleet/runs/errors.ts';
import { runRequestSchema } from '../../../features/fleet/runs/schemas.ts';
import { aboutHosts } from '../../../features/fleet/signposts.ts';
import { DEFAULT_WAIT_MS, idempotencyKeySchema } from '../../../features/jobs/schemas.ts';
import { parseFields } from '../../../features/requests/parse-fields.ts';
import { runSchema } from '../run-result.ts';
import { defineTool, MAY_DO_ANYTHING, type Tool, type ToolCall } from '../tool.ts';
import { fleetRunResult, RUN_FIELDS } from './run-result.ts';

type Fields = Record<string, unknown>;

const { shape } = runRequestSchema;
const startSchema = runRequestSchema.extend({
  memo: memoSchema.optional(),
  idempotencyKey: idempotencyKeySchema.optional().describe('A repeat with the same one gives the same run.'),
});

const CHOICE = { hosts: shape.hosts.optional(), batch: shape.batch, maxFailures: shape.maxFailures };

export function execOnHosts(exec: Tool): Tool {
  return {
    ...exec,
    description: `${exec.description} With \`hosts\` it runs on those machines, each under its own rules, and not on the hub.`,
    input: exec.input.extend(CHOICE),
    output: exec.output.extend(RUN_FIELDS),
    call: (fields, call) => (isForHosts(fields) ? startRun(fields, call) : exec.call(fields, call)),
  };
}

/** A task that has a parameter with the name of one of these fields keeps it, and goes to hosts by `start_task`. */
export function taskOnHosts(tool: Tool, { name, params }: NonNullable<Tool['task']>): Tool {
  if (params.some((param) => param in CHOICE)) return tool;
  return {
    ...tool,
    description: `${tool.description}\nWith \`hosts\`, those machines run their own task of this name.`,
    input: tool.input.extend(CHOICE),
    output: tool.output.extend(RUN_FIELDS),
    call(fields, call) {
      if (!isForHosts(fields)) return tool.call(fields, call);
      const those = (areParams: boolean): Fields =>
        Object.fromEntries(Object.entries(fields).filter(([key]) => params.includes(key) === areParams));
      return startRun({ ...those(false), task: name, params: those(true) }, call);
    },
  };
}

export const hostTaskTool = defineTool({
  name: 'start_task',
  title: 'Start a task on hosts',
  description:
    'Start a task that hosts have. list_hosts names their tasks, and for one host gives the parameters. ' +
    'If it returns `next`, make that call: do not start it again.',
  annotations: MAY_DO_ANYTHING,
  input: startSchema.omit({ args: true }).extend({ task: shape.task.unwrap().describe("The task's name.") }),
  output: runSchema.pick({ next: true }).extend({ id: z.string(), ...RUN_FIELDS }),
  call: startRun,
});

/** Who asks for batches means hosts, so nothing may run on the hub. */
function isForHosts(fields: Fields): boolean {
  if (fields.hosts !== undefined) return true;
  const stray = Object.keys(CHOICE).find((name) => fields[name] !== undefined);
  if (stray) throw invalidField(stray, `${stray} needs hosts`, 'Nothing ran. Add "hosts", which list_hosts shows.');
  return false;
}

async function startRun(sent: Fields, { parts, origin, signal }: ToolCall): Promise<CallToolResult> {
  const { runs } = parts.fleet.requireHub();
  const { idempotencyKey, ...request } = parseFields(startSchema, withoutHubFields(sent), FLEET_GUIDE);
  const run = await runs.start(request, origin, idempotencyKey).catch((error: unknown) => {
    throw aboutHosts(error);
  });
  await runs.wait(run, { ms: request.wait ?? DEFAULT_WAIT_MS, signal, orPending: true });
  return fleetRunResult(runs.view(origin.caller, run, { maxBytes: request.maxBytes }));
}

/** Those that ask for nothing are dropped, and the rest refused. */
function withoutHubFields(sent: Fields): Fields {
  const given = Object.entries(sent).filter(([name, value]) => name in startSchema.shape || asksForSomething(value));
  const fields = given.map(([name]) => name).filter((name) => !(name in startSchema.shape));
  if (fields.length === 0) return Object.fromEntries(given);
  throw new ApiError(400, 'unexpected_field', `a command for hosts takes no ${fields.join(', ')}`, {
    hint: 'Nothing ran. Keep "hosts", and send a command that needs none of this. To filter output, use job_log with `find`.',
  });
}

function asksForSomething(value: unknown): boolean {
  return typeof value === 'object' && value !== null ? Object.keys(value).length > 0 : Boolean(value);
}
