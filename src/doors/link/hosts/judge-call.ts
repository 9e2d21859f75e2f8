import { isObject } from '../../../base/config/json-object.ts';
import type { FileAction } from '../../../core/audit/audit-entry.ts';
import type { Origin } from '../../../core/gate/request.ts';
import { TASKS_GUIDE } from '../../../core/gate/tasks.ts';
import type { Gate } from '../../../core/gate.ts';
import { JOBS_GUIDE } from '../../../features/jobs/job-errors.ts';
import { jobRequestSchema } from '../../../features/jobs/schemas.ts';
import { exchangeRequestSchema } from '../../../features/jobs/terminal/input-schemas.ts';
import { parseFields } from '../../../features/requests/parse-fields.ts';
import { taskRunRequestSchema } from '../../../features/tasks/view.ts';
import { parseExecBody } from '../../http/routes/exec-body.ts';
import { addressOf } from '../../http/routes/files/answer.ts';
import type { RouteKind } from '../relayed-routes.ts';

const FILE_ACTIONS: Readonly<Record<string, FileAction>> = { PUT: 'write', PATCH: 'edit', DELETE: 'delete' };

/** One request for one host. */
export interface Call {
  origin: Origin;
  host: string;
  method: string;
  /** The path at the host, with its query. */
  target: string;
  /** Parsed JSON. */
  body?: unknown;
  memo?: string | undefined;
}

/** The hub's own say. It resolves to the body to send on, which holds the very values that were judged. */
export async function judgeCall(gate: Gate, kind: RouteKind, call: Call): Promise<unknown> {
  const { origin, host, method, target, body, memo } = call;
  const [path = ''] = target.split('?', 1);
  const [, , , name = ''] = path.split('/');
  const sent = isObject(body) ? body : {};
  if (kind === 'exec' || kind === 'job') {
    const fields = kind === 'exec' ? parseExecBody(body) : parseFields(jobRequestSchema, body, JOBS_GUIDE);
    const command = { args: fields.args, pipe: fields.pipe, cwd: fields.cwd, env: fields.env };
    await gate.admitElsewhere({ origin, memo, ...command, body: sent }, [host]);
    return { ...sent, ...command };
  }
  if (kind === 'task') {
    const params = parseFields(taskRunRequestSchema, body, TASKS_GUIDE).params ?? undefined;
    await gate.admitElsewhere({ origin, memo, task: { name, params } }, [host]);
    return { ...sent, params };
  }
  // The job's command was judged when it was made, so only an auth hook has more to say.
  if (kind === 'start' && gate.authHook.isAskedOf(origin.caller)) {
    await gate.admitElsewhere({ origin, memo, waited: true, job: { id: name, action: 'exec' } }, [host]);
  }
  if (kind === 'input' && gate.authHook.isAskedOf(origin.caller)) {
    const { data = '', keys } = parseFields(exchangeRequestSchema, body, JOBS_GUIDE);
    await gate.admitElsewhere({ origin, memo, job: { id: name, action: 'input', stdin: data, keys } }, [host]);
  }
  if (kind === 'file') {
    const file = { action: FILE_ACTIONS[method] ?? 'read', ...addressOf({ path: path.slice('/api/files'.length) }) };
    await gate.admitElsewhere({ origin, memo, file }, [host]);
  }
  return body;
}
