import type { TaskTerms } from '../../core/gate/request.ts';
import type { Job } from './job.ts';

/** What decides a queued job's turn. The rest of its record may be large. */
export interface QueuedJob {
  id: string;
  owner: string;
  /** Null for the operator's. */
  keyId: string | null;
  task: TaskTerms | undefined;
  /** Null for a job that is to run on this machine. */
  queue?: string | null;
}

export interface PlacedJob extends QueuedJob {
  /** Another key's run of its task waits for its place. */
  holdsUpAnotherKey: boolean;
}

/**
 * The jobs, in queue order, that their tasks have room for. A task's places go to the runs that hold one already, and
 * then to its earliest queued ones, whether or not those can start yet. That is how a waiting retry holds its place.
 */
export function withinParallelism(
  queue: readonly QueuedJob[],
  holders: readonly Pick<Job, 'task'>[],
  parallelismOf: (task: string) => number,
): PlacedJob[] {
  const taken = new Tally();
  for (const { task } of holders) if (task) taken.add(task.name);
  const placed: QueuedJob[] = [];
  const ownersBehind = new Map<string, Set<string>>();
  for (const job of queue) {
    const { task, owner } = job;
    if (!task || task.service || taken.add(task.name) <= parallelismOf(task.name)) placed.push(job);
    else ownersBehind.set(task.name, (ownersBehind.get(task.name) ?? new Set<string>()).add(owner));
  }
  return placed.map((job) => {
    const behind = (job.task && ownersBehind.get(job.task.name)) ?? [];
    return { ...job, holdsUpAnotherKey: [...behind].some((owner) => owner !== job.owner) };
  });
}

/** Keys take turns: first the one with the fewest running jobs, then the one that has gone longest without a start. */
export function inFairOrder(
  queue: readonly PlacedJob[],
  running: readonly Job[],
  lastStarts: ReadonlyMap<string, number>,
): PlacedJob[] {
  const held = new Tally();
  for (const { owner, task } of running) if (!task?.service) held.add(owner);
  return queue
    .map((job) => ({ job, turn: job.task?.service ? 0 : held.add(job.owner), last: lastStarts.get(job.owner) ?? 0 }))
    .sort((a, b) => a.turn - b.turn || a.last - b.last)
    .map(({ job }) => job);
}

class Tally {
  readonly #counts = new Map<string, number>();

  /** Returns the new count. */
  add(name: string): number {
    const count = (this.#counts.get(name) ?? 0) + 1;
    this.#counts.set(name, count);
    return count;
  }
}
