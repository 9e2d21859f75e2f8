import { messageOf } from '../../../base/errors/causes.ts';
import { Chore } from '../chore.ts';
import type { TaskParts } from '../parts.ts';
import type { Runs } from '../runs.ts';
import { TriggerCursors } from './cursors.ts';
import { Firing, type Listener } from './firing.ts';
import { Tallies } from './tallies.ts';

const PAGE_SIZE = 20;
/** After so long the next task has its turn, so that a slow auth hook for one does not hold up the others. */
const TURN_MS = 100;
const LOOK_AGAIN_MS = 1000;
const AFTER_FAULT_MS = 5000;

/** Starts each task with `on` once for each of its events: the job and the task's cursor are one transaction. */
export class Triggers {
  readonly #parts: TaskParts;
  readonly #cursors: TriggerCursors;
  readonly #firing: Firing;
  readonly #chore: Chore;
  readonly #losses = new Tallies();
  /** They may wait for long, and the log must not grow for them. */
  readonly #stalled = new Set<string>();
  #listeners: readonly Listener[] = [];
  #isEnrolled = false;
  #stops: (() => void)[] = [];

  constructor(parts: TaskParts, runs: Runs) {
    this.#parts = parts;
    this.#cursors = new TriggerCursors(parts.database);
    this.#firing = new Firing(parts, runs);
    this.#chore = new Chore(() => this.#round(), parts.logger);
  }

  open(): void {
    const { settings, events } = this.#parts;
    const wake = (): void => {
      if (this.#listeners.length > 0) this.#chore.now();
    };
    // At once, since the request that has noticed the change may be about to raise an event.
    settings.on('change', () => {
      this.#enrol();
      wake();
    });
    this.#stops = [events.onStored(wake), events.keepAfter(() => this.#oldestCursor())];
    this.#enrol();
    this.#chore.open();
  }

  close(): Promise<void> {
    for (const stop of this.#stops) stop();
    this.#listeners = [];
    return this.#chore.close();
  }

  /** While the settings are invalid, `current` has the last valid ones, so no cursor is lost. */
  #enrol(): void {
    const { settings, events, logger } = this.#parts;
    const tasks = Object.entries(settings.current.settings.tasks);
    this.#listeners = tasks.flatMap(([name, task]) => (task.on ? [{ name, task, on: task.on }] : []));
    this.#stalled.clear();
    this.#isEnrolled = false;
    try {
      this.#cursors.enrol(new Map(this.#listeners.map(({ name, on }) => [name, on])), events.latest());
      this.#isEnrolled = true;
    } catch (error) {
      logger.error(`Tasks: ${messageOf(error)}`);
    }
  }

  #oldestCursor(): number {
    const reading = this.#listeners.filter(({ name }) => !this.#stalled.has(name));
    return Math.min(...reading.flatMap(({ name }) => this.#cursors.get(name) ?? []));
  }

  async #round(): Promise<number> {
    if (!this.#isEnrolled) this.#enrol();
    if (!this.#isEnrolled) return AFTER_FAULT_MS;
    const waits = [];
    for (const listener of this.#listeners) {
      const ms = await this.#readPage(listener).catch((error) => {
        this.#parts.logger.error(`Task ${listener.name}: its events must wait: ${messageOf(error)}`);
        this.#stalled.add(listener.name);
        return AFTER_FAULT_MS;
      });
      waits.push(ms);
    }
    return Math.min(...waits);
  }

  /** Resolves to the ms after which to look again, if nothing is stored meanwhile. */
  async #readPage(listener: Listener): Promise<number> {
    const { name, on } = listener;
    const after = this.#cursors.get(name);
    if (after === undefined) return Number.POSITIVE_INFINITY;
    const page = this.#parts.events.read({ after, types: [on.event], limit: PAGE_SIZE });
    if (page.hasMissed) this.#reportLoss(listener);
    const turnEndsAt = performance.now() + TURN_MS;
    for (const event of page.events) {
      // A change of the settings brings another round.
      if (this.#parts.settings.refresh().fault || !this.#listeners.includes(listener)) return Number.POSITIVE_INFINITY;
      const markDone = (): void => this.#cursors.advance(name, event.cursor);
      if ((await this.#firing.offer(listener, event, markDone)) === 'later') {
        this.#stalled.add(name);
        return LOOK_AGAIN_MS;
      }
      markDone();
      if (performance.now() > turnEndsAt) return 0;
    }
    this.#cursors.advance(name, page.next);
    if (page.hasMore) return 0;
    this.#stalled.delete(name);
    return Number.POSITIVE_INFINITY;
  }

  #reportLoss({ name, on }: Listener): void {
    const { events, logger } = this.#parts;
    const tally = this.#losses.of(name, '', Date.now());
    if (tally.isTold) return;
    const message =
      `Some events ${on.event} were dropped before the task ${name} came to them, so they have not started it. ` +
      'To keep more, raise "events.keepFor" or "events.maxBytesPerKey".';
    const data = { task: name, reason: 'events_missed', message };
    events.raise({ type: 'trigger.refused', subject: name, data, audience: undefined });
    logger.error(message);
    tally.isTold = true;
  }
}
