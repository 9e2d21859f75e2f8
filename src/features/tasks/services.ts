import { ownValue } from '../../base/config/json-object.ts';
import type { Origin } from '../../core/gate/request.ts';
import { eventAbout } from '../jobs/announcements.ts';
import { hasEnded, type Job, wasCalledOff } from '../jobs/job.ts';
import { waitAfter } from './back-off.ts';
import type { TaskParts } from './parts.ts';
import type { Runs } from './runs.ts';
import { definitionOf, type Task } from './settings.ts';

/** A run that lasts this long counts as healthy, and the back-off starts afresh. */
const HEALTHY_MS = 60_000;
const LONGEST_WAIT_MS = 60_000;
const SHORTEST_WAIT_MS = 100;
const DEFAULT_BACK_OFF = { delay: 1000, backoff: 'exponential' } as const;
/** The operator's restart waits for no back-off, and neither does a changed service. */
const FRESH_START = { attempt: 1, at: 0 };

/** Keeps each service's instances running. It goes by the jobs on record, so one that outlived a server is adopted. */
export class Services {
  readonly #parts: TaskParts;
  readonly #runs: Runs;
  readonly #restartedBy = new Map<string, Origin>();

  constructor(parts: TaskParts, runs: Runs) {
    this.#parts = parts;
    this.#runs = runs;
  }

  /** Lets a stopped service start again at the next round, at once. */
  release(name: string, origin: Origin): void {
    this.#parts.states.update(name, { isStopped: false, gaveUpOn: undefined });
    this.#restartedBy.set(name, origin);
  }

  /** Whether the operator stopped it, or it gave up. */
  isDown(name: string, task: Task): boolean {
    const { isStopped, gaveUpOn } = this.#parts.states.get(name);
    return isStopped === true || gaveUpOn === definitionOf(task);
  }

  /** Resolves to the ms until there is more to do. */
  async reconcile(): Promise<number> {
    const { settings, states, jobs } = this.#parts;
    const { tasks } = settings.current.settings;
    const isWanted = ({ task: terms }: Job): boolean => {
      const task = terms && ownValue(tasks, terms.name);
      if (!terms || !task?.service || states.get(terms.name).isStopped) return false;
      return (terms.instance ?? 1) <= task.instances && terms.definition === definitionOf(task);
    };
    await Promise.all(jobs.running.filter((job) => job.task?.service && !isWanted(job)).map((job) => jobs.kill(job)));

    let soonest = Number.POSITIVE_INFINITY;
    for (const [name, task] of Object.entries(tasks)) {
      const restartedBy = this.#restartedBy.get(name);
      this.#restartedBy.delete(name);
      for (let instance = 1; task.service && instance <= task.instances && !this.isDown(name, task); instance++) {
        soonest = Math.min(soonest, await this.#keepUp(name, task, instance, restartedBy));
      }
    }
    return soonest - Date.now();
  }

  /** Resolves to the time at which this instance needs another look. */
  async #keepUp(name: string, task: Task, instance: number, restartedBy: Origin | undefined): Promise<number> {
    const { jobs, states, events } = this.#parts;
    const [last] = jobs.ledger.page({ task: name, instance, limit: 1 }).jobs;
    if (last && !hasEnded(last)) return this.#noteHealth(name, last);
    const { attempt, at } = last && !restartedBy ? nextAttempt(last, task) : FRESH_START;
    if (last && attempt > (task.retry?.attempts ?? attempt)) {
      states.together(() => {
        states.update(name, { gaveUpOn: definitionOf(task) });
        events.raise(eventAbout('task.gave_up', last));
      });
    } else if (at > Date.now()) {
      return at;
    } else {
      await this.#runs.submitOrRecord({
        name,
        task,
        trigger: 'service',
        instance,
        attempt,
        origin: restartedBy,
      });
    }
    return Number.POSITIVE_INFINITY;
  }

  #noteHealth(name: string, job: Job): number {
    const { states, events } = this.#parts;
    if (!states.get(name).isFailing) return Number.POSITIVE_INFINITY;
    const starts = this.#runs.active(name).map(({ startedAt = Date.now() }) => pastOrLongAgo(startedAt));
    const healthyAt = Math.max(...starts) + HEALTHY_MS;
    const wanted = ownValue(this.#parts.settings.current.settings.tasks, name)?.instances ?? 1;
    if (healthyAt > Date.now()) return healthyAt;
    if (starts.length >= wanted) {
      states.together(() => {
        states.update(name, { isFailing: false });
        events.raise(eventAbout('task.recovered', job));
      });
    }
    return Number.POSITIVE_INFINITY;
  }
}

function nextAttempt(last: Job, task: Task): { attempt: number; at: number } {
  const { startedAt, finishedAt = Date.now(), task: terms } = last;
  if (wasCalledOff(last) || terms?.definition !== definitionOf(task)) return FRESH_START;
  // When a lost run ended is unknown, and a reboot is not the service's fault.
  const wasHealthy = last.reason === 'lost' || finishedAt - (startedAt ?? finishedAt) >= HEALTHY_MS;
  const failures = wasHealthy ? 0 : terms.attempt;
  const wait = Math.max(
    SHORTEST_WAIT_MS,
    waitAfter(Math.max(1, failures), task.retry ?? DEFAULT_BACK_OFF, LONGEST_WAIT_MS),
  );
  return { attempt: failures + 1, at: pastOrLongAgo(finishedAt) + wait };
}

/** A recorded time that lies ahead shows that the clock was set back. Nothing waits for it to come round again. */
function pastOrLongAgo(time: number): number {
  return time <= Date.now() ? time : 0;
}
