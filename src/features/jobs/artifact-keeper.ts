import type { CommandRequest } from '../../core/gate/request.ts';
import type { Job, JobEnding } from './job.ts';

/** What the jobs need of `features/results/artifacts/`. */
export interface ArtifactKeeper {
  /** It throws unless the caller may name these files. A job that runs on another machine has no `place` here. */
  admit(request: Omit<CommandRequest, 'mode'>, place: Pick<Job, 'cwd' | 'sandbox'> | undefined): Promise<void>;
  /** The ending, with the node or with why there is none. Undefined if the server stops first. */
  keep(job: Job, ending: JobEnding, impatience: AbortSignal): Promise<JobEnding | undefined>;
}

/** What never started, or was lost, leaves nothing: the files in its folder may be an earlier run's. */
export function leavesArtifacts(job: Job, { state }: JobEnding): boolean {
  return job.artifacts !== undefined && (state === 'exited' || state === 'killed');
}
