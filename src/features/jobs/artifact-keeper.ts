import { messageOf } from '../../base/errors/causes.ts';
import type { Logger } from '../../base/log/logger.ts';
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

/**
 * The jobs whose process is over, and whose artifacts are being copied. They count as running, and the supervisor keeps
 * their results, so after a crash the next server copies again.
 */
export class Copies {
  readonly #keeper: ArtifactKeeper;
  readonly #logger: Logger;
  readonly #underWay = new Map<string, AbortController>();

  constructor(keeper: ArtifactKeeper, logger: Logger) {
    this.#keeper = keeper;
    this.#logger = logger;
  }

  /** A job's end can be reported twice, and only the first counts. */
  start(job: Job, ending: JobEnding, onDone: (whole: JobEnding) => void): void {
    if (this.#underWay.has(job.id)) return;
    const impatience = new AbortController();
    if (ending.reason === 'requested') impatience.abort();
    this.#underWay.set(job.id, impatience);
    this.#keeper
      .keep(job, ending, impatience.signal)
      .then((whole) => whole && onDone(whole))
      .catch((error) => this.#logger.error(`Job ${job.id} was not ended: ${messageOf(error)}`))
      .finally(() => this.#underWay.delete(job.id));
  }

  stopWaiting(id: string): void {
    this.#underWay.get(id)?.abort();
  }
}
