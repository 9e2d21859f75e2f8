import { stackOf } from '../../base/errors/causes.ts';
import type { Logger } from '../../base/log/logger.ts';
import { StorageError } from '../../base/store/database.ts';
import type { Job } from './job.ts';
import { type Phases, type Steps, TRANSITIONS, type TransitionName } from './life.ts';

/** Runs the steps that the table in life.ts lists for a transition. */
export class FollowUps {
  readonly #steps: Partial<Steps> = {};
  readonly #logger: Logger;

  constructor(logger: Logger) {
    this.#logger = logger;
  }

  provide(steps: Partial<Steps>): void {
    Object.assign(this.#steps, steps);
  }

  /** Returns the job with what the steps added, or the very same job if they added nothing. */
  run(phase: keyof Phases, name: TransitionName, start: Job): Job {
    const transition: Phases & { to: unknown } = TRANSITIONS[name];
    let job = start;
    for (const step of transition[phase] ?? []) {
      try {
        const additions = this.#steps[step]?.(job);
        if (additions) job = { ...job, ...additions, state: job.state };
      } catch (error) {
        // A failed write undoes the whole change. Any other fault must not keep a job from moving on.
        if (phase === 'alongside' && error instanceof StorageError) throw error;
        this.#logger.error(`Job ${job.id}: the step ${step} failed: ${stackOf(error)}`);
      }
    }
    return job;
  }
}
