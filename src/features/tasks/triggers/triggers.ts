import { messageOf } from '../../../base/errors/causes.ts';
import type { EventPage } from '../../events/event-table.ts';
import { Chore } from '../chore.ts';
import type { TaskParts } from '../parts.ts';
import type { Runs } from '../runs.ts';
import { TriggerCursors } from './cursors.ts';
import { Firing, type Listener } from './firing.ts';
import { Reports } from './reports.ts';
import { audienceOfSender, senderOf, starterOf } from './starter.ts';

const PAGE_SIZE = 20;
/** After so long the next task has its turn, so that a slow auth hook for one does not hold up the others. */
const TURN_MS = 100;
const LOOK_AGAIN_MS = 1000;
const AFTER_FAULT_MS = 5000;
const UNTIL_WOKEN = Number.POSITIVE_INFINITY;

/** Starts each task with `on` once for each of its events: the job and the task's cursor are one transaction. */
export class Triggers {
  readonly #parts: TaskParts;
  readonly #cursors: TriggerCursors;
  readonly #firing: Firing;
  readonly #chore: Chore;
  readonly #reports: Reports;
  /** They may wait for long, and the log must not grow for them. */
  readonly #stalled = new Set<string>();
  #listeners: readonly Listener[] = [];
  #isEnrolled = false;
  #stops: (() => void)[] = [];

  constructor(parts: TaskParts, runs: Runs) {
    this.#parts = parts;
    this.#cursors = new TriggerCursors(parts.database);
    this.#reports = new Reports(parts);
    this.#firing = new Firing(parts, runs, this.#reports);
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
      const ms = await this.#serve(listener).catch((error) => {
        this.#parts.logger.error(`Task ${listener.name}: its events must wait: ${messageOf(error)}`);
        this.#stalled.add(listener.name);
        return AFTER_FAULT_MS;
      });
      waits.push(ms);
    }
    return Math.min(...waits);
  }

  /** This and the two below resolve to the ms after which to look again, if nothing is stored meanwhile. */
  async #serve(listener: Listener): Promise<number> {
    const waits = [];
    for (const [sender, after] of this.#cursors.backlogsOf(listener.name)) {
      waits.push(await this.#readBacklog(listener, sender, after));
    }
    return Math.min(...waits, await this.#readNew(listener));
  }

  async #readNew(listener: Listener): Promise<number> {
    const { name } = listener;
    const after = this.#cursors.get(name);
    if (after === undefined || !this.#listeners.includes(listener)) return UNTIL_WOKEN;
    const behind = this.#cursors.backlogsOf(name);
    const page = this.#read(listener, after);
    const turnEndsAt = performance.now() + TURN_MS;
    for (const event of page.events) {
      if (!this.#isInForce(listener)) return UNTIL_WOKEN;
      const starter = starterOf(event, this.#parts.keyring);
      if (!starter || behind.has(senderOf(starter.caller))) continue;
      const markDone = (): void => this.#cursors.advance(name, event.cursor);
      const outcome = await this.#firing.offer(listener, event, starter, markDone);
      if (outcome === 'all wait') {
        this.#stalled.add(name);
        return LOOK_AGAIN_MS;
      }
      if (outcome === 'sender waits') this.#cursors.beginBacklog(name, senderOf(starter.caller), event.cursor);
      markDone();
      if (outcome === 'sender waits' || performance.now() > turnEndsAt) return 0;
    }
    this.#cursors.advance(name, page.next);
    if (page.hasMore) return 0;
    this.#stalled.delete(name);
    return UNTIL_WOKEN;
  }

  /** Goes through one sender's events that the task's cursor has passed by, and never beyond that. */
  async #readBacklog(listener: Listener, sender: string, after: number): Promise<number> {
    const { name } = listener;
    if (!this.#listeners.includes(listener)) return UNTIL_WOKEN;
    const end = this.#cursors.get(name) ?? 0;
    const page = this.#read(listener, after, sender);
    const turnEndsAt = performance.now() + TURN_MS;
    for (const event of page.events.filter(({ cursor }) => cursor <= end)) {
      if (!this.#isInForce(listener)) return UNTIL_WOKEN;
      const starter = starterOf(event, this.#parts.keyring);
      if (!starter || senderOf(starter.caller) !== sender) continue;
      const markDone = (): void => this.#cursors.advanceBacklog(name, sender, event.cursor);
      if ((await this.#firing.offer(listener, event, starter, markDone)) !== 'done') return LOOK_AGAIN_MS;
      markDone();
      if (performance.now() > turnEndsAt) return 0;
    }
    if (page.next < end) this.#cursors.advanceBacklog(name, sender, page.next);
    else this.#cursors.endBacklog(name, sender);
    return 0;
  }

  /** With `sender`, the loss of another key's custom events is no loss, since the task has passed those. */
  #read({ name, on }: Listener, after: number, sender?: string): EventPage {
    const { events, keyring } = this.#parts;
    const query = { after, types: [on.event], limit: PAGE_SIZE };
    const page = events.read(query);
    if (!page.hasMissed) return page;
    const audience = sender && on.event.startsWith('custom.') ? audienceOfSender(sender, keyring) : undefined;
    if (audience === undefined || events.read({ ...query, audience }).hasMissed) this.#reports.missed(name, on);
    return page;
  }

  /** If not, a change of the settings brings another round. */
  #isInForce(listener: Listener): boolean {
    return !this.#parts.settings.refresh().fault && this.#listeners.includes(listener);
  }
}
