import { messageOf } from '../../../base/errors/causes.ts';
import { newId, type Origin } from '../../../core/gate/request.ts';
import { keyCoversTask, mayStartTask } from '../../../core/gate/tasks.ts';
import type { Caller } from '../../../core/keys/caller.ts';
import { holderOf, isRelayed } from '../../../core/keys/relay.ts';
import type { StoredEvent } from '../../events/event.ts';
import type { TaskParts } from '../parts.ts';
import type { RunOrder, Runs } from '../runs.ts';
import type { Task } from '../settings.ts';
import { findWithheld, fitsWhere, paramsFrom } from './fields.ts';
import { type Cut, chainOf, cutOfLoop, tellsOfCut } from './loops.ts';
import type { Trigger } from './settings.ts';
import { type Starter, starterOf } from './starter.ts';
import { Tallies, type Tally } from './tallies.ts';

/** With so many runs waiting, further events wait in the log, where they take no room of the jobs. */
const MAX_WAITING_RUNS = 20;
/** How long a host waits for its hub to vouch for a key. The events behind that key's must not wait for ever. */
const HUB_PATIENCE_MS = 30_000;
const HOW_TO_PERMIT =
  ' A key\'s own event starts only what it could start directly. The task needs "apiTrigger": true, and the key\'s --task must cover it.';

export interface Listener {
  name: string;
  task: Task;
  on: Trigger;
}

/** What one event does to one task, with each guard in order. */
export class Firing {
  readonly #parts: TaskParts;
  readonly #runs: Runs;
  readonly #tallies = new Tallies();
  readonly #upSince = Date.now();

  constructor(parts: TaskParts, runs: Runs) {
    this.#parts = parts;
    this.#runs = runs;
  }

  /** `markDone` is called in the transaction of whatever is stored. After `later`, the event must be offered again. */
  async offer(listener: Listener, event: StoredEvent, markDone: () => void): Promise<'done' | 'later'> {
    const { name, task, on } = listener;
    const isHeard = fitsWhere(on, event.data) && !tellsOfCut(event) && this.#isFromItsSource(on, event);
    if (isHeard === undefined) return 'later';
    const starter = isHeard && starterOf(event, this.#parts.keyring);
    if (!starter) return 'done';
    if (this.#awaitsKey(starter.caller, event)) return 'later';

    const sender = event.raisedBy.kind === 'host' ? event.source : starter.caller.keyId;
    const tally = this.#tallies.of(name, sender, Date.parse(event.time));
    const chain = chainOf(event);
    const origin = this.#originFor(name, starter, event, chain);
    const refusal = this.#findRefusal(name, starter, origin);
    if (refusal) {
      if (!tally.isTold) this.#report(name, event, origin, refusal, markDone);
      tally.isTold = true;
      return 'done';
    }

    const order: RunOrder = { name, task, trigger: 'event', origin, isWired: starter.isWired, alongside: markDone };
    const cut = cutOfFlood(on, event, tally) ?? cutOfLoop(name, chain);
    if (cut) {
      if (tally.starts <= on.maxPerMinute) this.#cut(order, cut);
    } else if (this.#isBackedUp(listener)) return 'later';
    else await this.#start(order, on, event);
    tally.starts += 1;
    return 'done';
  }

  /** Undefined while the hub, which knows the hosts' tags, has not started. */
  #isFromItsSource({ hosts }: Trigger, { raisedBy }: StoredEvent): boolean | undefined {
    if (raisedBy.kind !== 'host') return hosts === undefined;
    return hosts !== undefined && this.#parts.isHostAmong(raisedBy.name, hosts);
  }

  #awaitsKey(caller: Caller, { time }: StoredEvent): boolean {
    if (this.#parts.keyring.standingOf(caller) !== 'unknown') return false;
    return !isRelayed(caller) || Date.now() - Math.max(Date.parse(time), this.#upSince) < HUB_PATIENCE_MS;
  }

  /** A key must not read or kill a run of a task that is outside its list, so that one belongs where a schedule's do. */
  #originFor(name: string, { caller }: Starter, { id, type }: StoredEvent, chain: string[]): Origin {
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

  #report(name: string, event: StoredEvent, origin: Origin, refusal: string, markDone: () => void): void {
    const { database, events, keyring, logger } = this.#parts;
    const { caller, chain = [] } = origin;
    const key = caller.name === undefined ? caller.keyId : `"${caller.name}"`;
    const advice = keyring.scopeOf(caller) ? HOW_TO_PERMIT : '';
    const message = `The event ${event.type} of the key ${key} did not start the task ${name}: ${refusal}.${advice}`;
    database.transaction(() => {
      markDone();
      events.raise({
        type: 'trigger.refused',
        subject: name,
        data: { task: name, reason: 'task_not_allowed', message, event: event.id },
        audience: holderOf(caller),
        cause: { caller, chain },
      });
    });
    logger.warn(message);
  }

  async #start(order: RunOrder, on: Trigger, event: StoredEvent): Promise<void> {
    const withheld = findWithheld(on, event);
    if (withheld === undefined) await this.#runs.submitOrRecord({ ...order, params: paramsFrom(on, event.data) });
    else {
      const message = `the event withholds "${withheld}": it looks secret, is too large, or is a host's own`;
      this.#runs.recordFailure(order, 'invalid_param', message);
    }
  }

  /** The failed run is what tells the notifiers. */
  #cut(order: RunOrder, { reason, message }: Cut): void {
    this.#runs.recordFailure(order, reason, message);
    this.#parts.logger.error(`Task ${order.name}: ${message}`);
  }

  #isBackedUp({ name, task }: Listener): boolean {
    return task.onOverlap === 'queue' && this.#runs.active(name).length >= task.parallelism + MAX_WAITING_RUNS;
  }
}

function cutOfFlood({ maxPerMinute }: Trigger, { source }: StoredEvent, { starts }: Tally): Cut | undefined {
  if (starts < maxPerMinute) return undefined;
  const message =
    `More than ${maxPerMinute} events from ${source} came within a minute, so the rest of that minute's start nothing. ` +
    'If this is no loop, raise "on.maxPerMinute".';
  return { reason: 'too_many_events', message };
}
