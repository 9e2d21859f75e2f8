import type { ApiError } from '../../base/errors/api-error.ts';
import { noQueues } from '../../core/gate/refusals.ts';
import type { CommandRequest } from '../../core/gate/request.ts';
import type { Caller } from '../../core/keys/caller.ts';
import type { Clearance, Job } from './job.ts';
import type { Queue } from './queue.ts';
import { type TurnAwayParts, turnAway } from './turn-away.ts';

/** Whatever takes the jobs that have a `queue` to other machines. It finds them in the ledger, and moves them on there. */
export interface Dispatcher {
  /** Those that the caller may send a job to. */
  queuesOf(caller: Caller): string[];
  /** In place of the gate's `admit`, for the job with this id. It rejects with the refusal. */
  admit(request: CommandRequest, id: string): Promise<Clearance>;
  /** Passes a kill on to the job's host: at once, or `later` when that returns. Undefined if no host has the job. */
  kill(job: Job, signal: NodeJS.Signals): Promise<'now' | 'later' | undefined>;
}

/** What a dispatcher is lent, so that it hands jobs on by the same terms as this machine's queue starts them. */
export interface Turns extends Pick<Queue, 'consents' | 'withinParallelism'> {
  /** The job as it is once its key, its task and its time have been looked at. */
  enforce(job: Job): Job;
  turnAway(job: Job, refusal: ApiError): void;
}

export function turnsOf(queue: Queue, parts: TurnAwayParts): Turns {
  return {
    consents: queue.consents,
    withinParallelism: (queued) => queue.withinParallelism(queued),
    enforce: (job) => parts.deadlines.enforce(job),
    turnAway: (job, refusal) => turnAway(parts, job, refusal),
  };
}

export const NO_DISPATCHER: Dispatcher = {
  queuesOf: () => [],
  admit: () => Promise.reject(noQueues()),
  kill: async () => undefined,
};
