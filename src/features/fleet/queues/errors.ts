import { formatSome } from '../../../base/config/units.ts';
import { ApiError } from '../../../base/errors/api-error.ts';
import { closest } from '../../../base/errors/closest.ts';
import { visible } from '../../../base/log/visible.ts';

const QUEUES_GUIDE = '/skills/fleet/SKILL.md';
const MAX_EXAMPLES = 20;

/** A queue that the key may not use gets the same answer as one that does not exist. */
export function queueNotFound(name: string, usable: readonly string[]): ApiError {
  const meant = closest(name, usable);
  const choice = usable.length
    ? `${meant ? `Did you mean ${meant}? ` : ''}Your queues: ${formatSome(usable, MAX_EXAMPLES)}.`
    : 'This key can use no queue. Ask the operator.';
  return new ApiError(404, 'queue_not_found', `there is no queue "${visible(name)}" for this key`, {
    hint: `Nothing ran. ${choice} A key needs --hosts that covers all of a queue's hosts.`,
    skill: QUEUES_GUIDE,
    details: { queues: usable.slice(0, MAX_EXAMPLES) },
  });
}

export function notThroughQueue(field: 'stdin' | 'terminal'): ApiError {
  const what = field === 'stdin' ? 'hold its input open' : 'have a terminal';
  return new ApiError(400, 'invalid_field', `a job with "queue" cannot ${what}`, {
    hint: 'Send any input as one string in "stdin". To talk to a job, drop "queue" and use POST /hosts/<name>/api/jobs.',
    skill: QUEUES_GUIDE,
    details: { field },
  });
}

export function tooLargeForQueue(bytes: number): ApiError {
  return new ApiError(413, 'request_too_large', `with its input and variables, the command passes ${bytes} bytes`, {
    hint: 'Nothing ran. A queue carries no more. Put large data where the hosts can read it, and name that.',
    skill: QUEUES_GUIDE,
  });
}
