import type { LiveSettings } from '../../../base/config/live-settings.ts';
import type { Logger } from '../../../base/log/logger.ts';
import type { Snapshot } from '../../../core/snapshot.ts';
import type { Runs } from '../runs.ts';
import type { Task, TaskSettings } from '../settings.ts';
import type { TaskStates } from '../task-state.ts';
import { currentBoot, predateBoot } from './boots.ts';
import { ClockWatch, describeJump, startsAfresh } from './clock-jumps.ts';
import { dueFirings } from './firings.ts';
import { parseSchedule, type Schedule } from './schedule.ts';

interface SchedulerParts {
  settings: LiveSettings<Snapshot<TaskSettings>>;
  states: TaskStates;
  runs: Pick<Runs, 'submitOrRecord'>;
  logger: Pick<Logger, 'warn'>;
  clock(): number;
}

/** Starts each firing once: its job and the note that it has fired are one transaction. */
export class Scheduler {
  readonly #parts: SchedulerParts;
  readonly #clockWatch = new ClockWatch();
  readonly #schedules = new WeakMap<Task, Schedule>();
  #upSince: number;
  #boot: string | undefined;

  constructor(parts: SchedulerParts) {
    this.#parts = parts;
    this.#upSince = parts.clock();
  }

  nextRun(name: string, task: Task): number | undefined {
    const { states, clock } = this.#parts;
    const { schedule, firedAt = clock() } = states.get(name);
    const anchor = schedule === signatureOf(task) ? firedAt : clock();
    return this.#scheduleOf(task)?.next(Math.max(anchor, clock()), anchor);
  }

  /** Fires what is due. Resolves to the ms until the next firing. */
  async fireDue(): Promise<number> {
    const { settings, states, clock } = this.#parts;
    const { fault, settings: current } = settings.refresh();
    let soonest = Number.POSITIVE_INFINITY;
    // What falls due while the settings are invalid is caught up once they are mended.
    if (fault) return soonest;
    this.#followClock(current.tasks);
    for (const [name, task] of Object.entries(current.tasks)) {
      const schedule = signatureOf(task);
      if (states.get(name).schedule !== schedule) states.update(name, { schedule, firedAt: clock(), boot: undefined });
      soonest = Math.min(soonest, (await this.#fire(name, task)) ?? soonest);
    }
    return soonest - clock();
  }

  /** A clock that was set back leaves `firedAt` in the future, where it would hold up every firing until then. */
  #followClock(tasks: Readonly<Record<string, Task>>): void {
    const { states, logger, clock } = this.#parts;
    const now = clock();
    const jump = this.#clockWatch.jumpAt(now);
    this.#upSince = Math.min(this.#upSince, now);
    const scheduled = Object.entries(tasks).flatMap(([name, task]) => {
      const schedule = this.#scheduleOf(task);
      return schedule && schedule.kind !== 'boot'
        ? [{ name, schedule, ahead: (states.get(name).firedAt ?? now) - now }]
        : [];
    });
    if (scheduled.length === 0) return;
    // The first round has no earlier one to compare with, but what is stored shows a clock that went back.
    const message = describeJump(jump ?? -Math.max(0, ...scheduled.map(({ ahead }) => ahead)));
    if (message) logger.warn(message);
    for (const { name, schedule, ahead } of scheduled) {
      if (ahead > 0 && startsAfresh(schedule, Math.max(ahead, -(jump ?? 0)))) states.update(name, { firedAt: now });
    }
  }

  async #fire(name: string, task: Task): Promise<number | undefined> {
    const { states, runs, clock } = this.#parts;
    const schedule = this.#scheduleOf(task);
    if (!schedule) return undefined;
    if (schedule.kind === 'boot') return this.#fireOncePerBoot(name, task);
    const moment = { now: clock(), firedAt: states.get(name).firedAt ?? clock(), upSince: this.#upSince };
    const { run, firedAt } = dueFirings(schedule, task.catchUp, moment);
    for (const { at, wasMissed } of run) {
      const isBacklog = task.catchUp === 'all' && (wasMissed || run.length > 1);
      const alongside = (): void => states.update(name, { firedAt: at });
      await runs.submitOrRecord({ name, task, trigger: 'cron', isBacklog, alongside });
    }
    if (run.length === 0 && firedAt !== moment.firedAt) states.update(name, { firedAt });
    return schedule.next(firedAt, firedAt);
  }

  /** A task that was added in this boot waits for the next, since cron or the operator may have run its command. */
  async #fireOncePerBoot(name: string, task: Task): Promise<undefined> {
    const { settings, states, runs } = this.#parts;
    this.#boot ??= currentBoot();
    const boot = this.#boot;
    const lastBoot = states.get(name).boot;
    if (boot === undefined || boot === lastBoot) return;
    const alongside = (): void => states.update(name, { boot });
    // With no earlier boot on record, it may still have been added in one, while no server ran.
    const isNew = lastBoot === undefined && !predateBoot(settings.files);
    if (isNew) alongside();
    else await runs.submitOrRecord({ name, task, trigger: 'cron', alongside });
  }

  #scheduleOf(task: Task): Schedule | undefined {
    if (task.cron !== undefined && !this.#schedules.has(task))
      this.#schedules.set(task, parseSchedule(task.cron, task.timezone));
    return this.#schedules.get(task);
  }
}

function signatureOf({ cron, timezone }: Task): string | undefined {
  return cron === undefined ? undefined : JSON.stringify([cron, timezone]);
}
