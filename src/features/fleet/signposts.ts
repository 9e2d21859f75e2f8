// Hints for a request that came to this machine, and was perhaps meant for hosts.

import { ApiError } from '../../base/errors/api-error.ts';
import { PolicyRefusal } from '../../core/gate/explain-refusal.ts';

/** How a door's callers reach the fleet. */
export interface Signposts {
  /** For a request that named hosts where none are taken. */
  toRun: string;
  /** For a command or a task that this machine does not have to offer. */
  toRules: string;
  /** For an id that is not that of a job on this machine. */
  toJob?: string;
}

const FOR_ONE_HOST: readonly unknown[] = ['pipe', 'stdin', 'cwd', 'env', 'terminal'];
const NO_FLEET = 'Nothing ran. This key reaches no other machine. Drop that field only if you mean this one.';

/** `signposts` is undefined for a key that has no fleet. */
export function withSignpost(error: unknown, signposts: Signposts | undefined): unknown {
  if (!(error instanceof ApiError)) return error;
  // The usual advice, to remove the field, would have the command run on the wrong machine.
  if (strayFields(error).some((name) => name === 'hosts' || name === 'host'))
    return withHint(error, signposts?.toRun ?? NO_FLEET);
  if (signposts?.toJob && error.code === 'job_not_found') return withHint(error, signposts.toJob);
  if (!signposts || !hostsMayDiffer(error)) return error;
  return withHint(
    error,
    `That is the hub's own answer. ${signposts.toRules} If you meant the hub: ${error.options.hint}`,
  );
}

/** For the hub's refusal of a fleet run, whose hint would lead to the lists of the hub's own commands and tasks. */
export function aboutHosts(error: unknown): unknown {
  if (!(error instanceof ApiError)) return error;
  const field = strayFields(error).find((name) => FOR_ONE_HOST.includes(name));
  if (field)
    return withHint(error, `Only one host at a time takes "${field}": send it to POST /hosts/<name>/api/jobs.`);
  const hint = error.options.hint
    .replace('marks those that it may start with "canRun"', 'lists those that it may start')
    .replace(/GET \/api\/(acl\/short|tasks) lists/, 'GET /api/hosts?rules=true lists');
  return withHint(error, hint);
}

function withHint({ status, code, message, options }: ApiError, hint: string): ApiError {
  return new ApiError(status, code, message, { ...options, hint });
}

function strayFields({ code, options }: ApiError): unknown[] {
  const fields = options.details?.fields;
  return code === 'unexpected_field' && Array.isArray(fields) ? fields : [];
}

/** The key's own rules and the hub's deny rules hold on every host too. */
function hostsMayDiffer(error: ApiError): boolean {
  if (!(error instanceof PolicyRefusal)) return error.code === 'task_not_found';
  return error.code === 'command_not_allowed' && !('byKey' in error.denial && error.denial.byKey);
}
