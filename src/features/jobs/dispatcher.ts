import { noQueues } from '../../core/gate/refusals.ts';
import type { CommandRequest } from '../../core/gate/request.ts';
import type { Clearance, Job } from './job.ts';

/** Whatever takes the jobs that have a `queue` to other machines. It finds them in the ledger, and moves them on there. */
export interface Dispatcher {
  /** In place of the gate's `admit`, for the job with this id. It rejects with the refusal. */
  admit(request: CommandRequest, id: string): Promise<Clearance>;
  /** Passes a kill on to the job's host: at once, or `later` when that returns. Undefined if no host has the job. */
  kill(job: Job, signal: NodeJS.Signals): Promise<'now' | 'later' | undefined>;
}

export const NO_DISPATCHER: Dispatcher = {
  admit: () => Promise.reject(noQueues()),
  kill: async () => undefined,
};
