import { ApiError } from '../../../base/errors/api-error.ts';
import { messageOf } from '../../../base/errors/causes.ts';
import { newId, type Origin } from '../../../core/gate/request.ts';
import { keyCoversTask, mayStartTask } from '../../../core/gate/tasks.ts';
import type { Caller } from '../../../core/keys/caller.ts';
import { isRelayed } from '../../../core/keys/relay.ts';
import type { StoredEvent } from '../../events/event.ts';
import { timeAt } from '../../events/event-table.ts';
import type { TaskParts } from '../parts.ts';
import type { RunOrder, Runs } from '../runs.ts';
import type { Task } from '../settings.ts';
import { findWithheld, fitsWhere, paramsFrom } from './fields.ts';
import { type Cut, chainOf, cutOfLoop, cutOfUnseenLoop, tellsOfCut } from './loops.ts';
import { Pace } from './pace.ts';
import type { Reports } from './reports.ts';
import { Rests } from './rests.ts';
import type { Trigger } from './settings.ts';
import { type Starter, senderOf } from './starter.ts';

/** With so many runs waiting, further events wait in the log, where they take no room of the jobs. */
const MAX_WAITING_OF_SENDER = 20;
/** Fewer than `onOverlap` lets wait, since that skips the rest. */
const MAX_WAITING_OF_ALL = 60;
/** How long a host waits for its hub to vouch for a key. The events behind that key's must not wait for ever. */
const HUB_PATIENCE_MS = 30_000;
/** Each try at a full queue asks the auth hook, and is in the audit log. */
const AFTER_FULL_QUEUE_MS = 3000;

export interface Listener {
  name: string;
  task: Task;
  on: Trigger;
}

/** Unless it is done, the event must be offered again, and either its sender's later ones wait behind it, or all. */
export type Outcome = 'done' | 'sender waits' | 'all wait';

/** What one event does to one task, with each guard in order. */
export class Firing {
  readonly #parts: TaskParts;
  readonly #runs: Runs;
  readonly #reports: Reports;
  readonly #pace = new Pace();
  readonly #withoutRoom = new Rests(AFTER_FULL_QUEUE_MS);
  readonly #upSince = Date.now();

  constructor(parts: TaskParts, runs: Runs, reports: Reports) {
    this.#parts = parts;
    this.#runs = runs;
    this.#reports = reports;
  }

  /** `markDone` is called in the transaction that stores a run. */
  async offer(listener: Listener, event: StoredEvent, starter: Starter, markDone: () => void): Promise<Outcome> {
    const { name, task, on } = listener;
    const { caller, isWired } = starter;
    const isHeard = fitsWhere(on, event.data) && !tellsOfCut(event) && this.#isFromItsSource(on, event);
    if (isHeard === false) return 'done';
    if (isHeard === undefined || this.#awaitsKey(caller, event)) return 'all wait';

    const chain = chainOf(event);
    const origin = this.#originFor(name, caller, event, chain);
    const refusal = this.#findRefusal(name, starter, origin);
    if (refusal) {
      this.#reports.refused(name, event, caller, refusal);
      return 'done';
    }

    const key = `${name} ${senderOf(caller)}`;
    const pace = this.#pace.judge(key, on.maxPerMinute, timeAt(event.cursor));
    if (pace === 'wait') {
      this.#reports.delayed(name, on, event, caller);
      return 'sender waits';
    }

    const order: RunOrder = { name, task, trigger: 'event', origin, isWired, alongside: markDone };
    const cut = pace === 'cut' ? cutOfUnseenLoop(on) : cutOfLoop(name, chain);
    if (cut) this.#cut(order, cut);
    else {
      if (this.#withoutRoom.has(key) || this.#isBackedUp(listener, caller)) return 'sender waits';
      if ((await this.#start(order, on, event)) === 'no room') {
        this.#withoutRoom.begin(key);
        return 'sender waits';
      }
    }
    this.#pace.countStart(key);
    return 'done';
  }

  /** Undefined while the hub, which knows the hosts' tags, has not started. */
  #isFromItsSource({ hosts }: Trigger, { raisedBy }: StoredEvent): boolean | undefined {
    if (raisedBy.kind !== 'host') return hosts === undefined;
    return hosts !== undefined && this.#parts.isHostAmong(raisedBy.name, hosts);
  }

  #awaitsKey(caller: Caller, { cursor }: StoredEvent): boolean {
    if (this.#parts.keyring.standingOf(caller) !== 'unknown') return false;
    return !isRelayed(caller) || Date.now() - Math.max(timeAt(cursor), this.#upSince) < HUB_PATIENCE_MS;
  }

  /** A key must not read or kill a run of a task that is outside its list, so that one belongs where a schedule's do. */
  #originFor(name: string, caller: Caller, { id, type }: StoredEvent, chain: string[]): Origin {
    const { keyring } = this.#parts;
    const scope = keyring.scopeOf(caller);
    const owner = scope && keyCoversTask(scope, name) ? caller.owner : keyring.main.owner;
    const where = { sourceIp: undefined, authSource: 'event', endpoint: `${type} ${id}` };
    return { caller: { ...caller, owner }, requestId: newId(), ...where, chain };
  }

  /** It leaves no run, or any key could fill the history of any task. The audit log has it. */
  #findRefusal(name: string, { caller, isWired }: Starter, origin: Origin): string | undefined {
    const { keyring, gate } = this.#parts;
    if (keyring.scopeOf(caller) && (isWired || mayStartTask(gate.momentFor(caller), name))) return undefined;
    try {
      gate.requireTask(origin, name);
      return undefined;
    } catch (error) {
      return messageOf(error);
    }
  }

  async #start(order: RunOrder, on: Trigger, event: StoredEvent): Promise<'stored' | 'no room'> {
    const withheld = findWithheld(on, event);
    if (withheld !== undefined) {
      const message = `the event withholds "${withheld}": it looks secret, is too large, or is a host's own`;
      this.#runs.recordFailure(order, 'invalid_param', message);
      return 'stored';
    }
    try {
      await this.#runs.submitOrRecord({ ...order, params: paramsFrom(on, event.data) });
      return 'stored';
    } catch (error) {
      if (error instanceof ApiError && error.status === 429) return 'no room';
      throw error;
    }
  }

  /** The failed run is what tells the notifiers. */
  #cut(order: RunOrder, { reason, message }: Cut): void {
    this.#runs.recordFailure(order, reason, message);
    this.#parts.logger.error(`Task ${order.name}: ${message}`);
  }

  #isBackedUp({ name, task }: Listener, caller: Caller): boolean {
    if (task.onOverlap !== 'queue') return false;
    const waiting = this.#runs.active(name).slice(task.parallelism);
    const own = waiting.filter(({ origin }) => senderOf(origin) === senderOf(caller));
    return own.length >= MAX_WAITING_OF_SENDER || waiting.length >= MAX_WAITING_OF_ALL;
  }
}
