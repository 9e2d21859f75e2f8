import { EventEmitter } from 'node:events';
import { messageOf } from '../../../base/errors/causes.ts';
import { serverStopping } from '../../../core/gate/refusals.ts';
import type { Origin } from '../../../core/gate/request.ts';
import type { Caller } from '../../../core/keys/caller.ts';
import { MAX_WAIT_MS } from '../../jobs/waiting.ts';
import type { HubParts } from '../hub/hub.ts';
import { reachedHosts, selectAmong, selectHosts } from '../hub/reach.ts';
import { Absences } from './absences.ts';
import { admitRun, recordOf, termsOf } from './admit.ts';
import { brokerAway, idempotentRunDeleted, runIsOver, runNotFound, tooManyRuns } from './errors.ts';
import { OUTCOMES } from './outcome.ts';
import type { KillSignal } from './protocol.ts';
import { Roll, type RollParts } from './roll.ts';
import { Run, type RunRecord } from './run.ts';
import type { RunListQuery, RunPage, RunQuery, RunRequest, RunView } from './schemas.ts';
import { RunStore } from './store.ts';
import { viewRun } from './view.ts';

const MAX_OPEN_RUNS_OF_A_KEY = 16;
const SWEEP_MS = 60_000;

interface WaitOptions {
  ms: number;
  signal?: AbortSignal | undefined;
  /** Also return once nothing but approvals is waited for, so that a person can be told. */
  orPending?: boolean;
}

/** What the doors can do with fleet runs. `change` follows each change that is stored, in batches. */
export class FleetRuns extends EventEmitter<{ change: [run: Run]; close: [] }> {
  readonly #parts: RollParts;
  /** Of the runs that are not settled. */
  readonly #rolls = new Map<string, Roll>();
  #sweeper: NodeJS.Timeout | undefined;

  constructor(parts: HubParts) {
    super();
    this.setMaxListeners(0);
    const onSaved = (run: Run): void => {
      if (run.isSettled) this.#forget(run.id);
      this.emit('change', run);
    };
    this.#parts = { ...parts, store: new RunStore(parts.database), absences: new Absences(parts.link), onSaved };
  }

  open(): void {
    const { link, roster, store } = this.#parts;
    // Not when a host goes: its questions then fail by themselves, and say whether the order can have arrived.
    link.on('online', (host) => {
      for (const roll of this.#rolls.values()) roll.wake(host);
    });
    roster.on('removed', ({ name }) => {
      for (const roll of this.#rolls.values()) roll.dropHost(name);
    });
    this.#sweep();
    this.#sweeper = setInterval(() => this.#sweep(), SWEEP_MS).unref();
    for (const run of store.unsettled()) this.#keep(new Roll(this.#parts, run)).resume();
  }

  /** The hosts go on, and the next server asks them. */
  close(): void {
    clearInterval(this.#sweeper);
    this.#sweeper = undefined;
    for (const roll of this.#rolls.values()) roll.stop();
    this.emit('close');
  }

  /** What it returns is on the disk, and the first batch has been sent. */
  async start(request: RunRequest, sent: Origin, idempotencyKey?: string): Promise<Run> {
    const parts = this.#parts;
    const { link, context } = parts;
    const { caller } = sent;
    const record = recordOf(parts, request, sent);
    const repeated = this.#earlierRun(record, idempotencyKey);
    if (repeated) return repeated;
    const hosts = selectHosts(parts, caller, record.selector);
    await parts.absences.untilBackAfterStart(hosts);
    if (link.fault && !hosts.some(({ name }) => link.isOnline(name))) throw brokerAway(context.installation.cli);
    this.#checkRoom(caller);
    await admitRun(parts, record, { ...sent, requestId: record.id }, hosts);

    // Again, since a twin may have come in while the auth hook ran.
    const twin = this.#earlierRun(record, idempotencyKey);
    if (twin) return twin;
    this.#checkRoom(caller);
    const origin = { ...record.origin, claim: sent.claim };
    const terms = termsOf(parts, record, origin);
    const run = Run.on(hosts, record);
    const batch = run.targets.slice(0, record.batch);
    for (const target of batch) run.set(target, OUTCOMES.sent);
    parts.store.add(run, idempotencyKey);
    this.#keep(new Roll(parts, run, origin)).send(batch, terms);
    this.emit('change', run);
    return run;
  }

  /** Another key's run is not found, just as one that never was. */
  get(caller: Caller, id: string): Run {
    const run = /^\w+$/.test(id) ? this.#find(id) : undefined;
    if (!run || !(caller.isOperator || run.record.origin.caller.owner === caller.owner)) throw runNotFound();
    return run;
  }

  list(caller: Caller, { limit = 20, cursor = Number.MAX_SAFE_INTEGER }: RunListQuery): RunPage {
    return this.#parts.store.page(caller.isOperator ? undefined : caller.owner, limit, cursor);
  }

  view(caller: Caller, run: Run, asked: RunQuery = {}): RunView {
    // What a caller has been told must outlast the server.
    this.#parts.store.saveResults(run);
    if (asked.hosts === undefined) return viewRun(run, asked);
    // A host that has left the caller's reach keeps its result, but its tags are no longer the caller's to learn.
    const tags = new Map(reachedHosts(this.#parts, caller).map((host) => [host.name, host.tags]));
    const hosts = run.targets.map((target) => ({ ...target, tags: tags.get(target.name) ?? {} }));
    return viewRun(run, asked, selectAmong(hosts, asked.hosts));
  }

  /** Resolves once the run has ended, the time is up, `signal` aborts or the server stops. */
  wait(run: Run, { ms, signal, orPending }: WaitOptions): Promise<void> {
    const isThere = (): boolean => run.hasEnded || (orPending === true && run.state === 'pending');
    if (ms === 0 || isThere() || signal?.aborted || !this.#sweeper) return Promise.resolve();
    return new Promise((resolve) => {
      const finish = (): void => {
        clearTimeout(timer);
        signal?.removeEventListener('abort', finish);
        this.off('change', check).off('close', finish);
        resolve();
      };
      const check = (changed: Run): void => {
        if (changed === run && isThere()) finish();
      };
      const timer = setTimeout(finish, Math.min(ms, MAX_WAIT_MS));
      signal?.addEventListener('abort', finish);
      this.on('change', check).on('close', finish);
    });
  }

  /** A run that has ended can be killed as long as one of its hosts is `lost` and may return. */
  kill(run: Run, signal: KillSignal = 'SIGTERM'): void {
    const roll = this.#rolls.get(run.id);
    if (!roll || run.isSettled) throw runIsOver(run.id, run.state);
    roll.kill(signal);
  }

  #earlierRun(record: RunRecord, idempotencyKey: string | undefined): Run | undefined {
    const id = idempotencyKey && this.#parts.store.idMadeWith(idempotencyKey, record);
    const run = id ? this.#find(id) : undefined;
    if (id && !run) throw idempotentRunDeleted();
    return run;
  }

  #checkRoom({ owner }: Caller): void {
    if (!this.#sweeper) throw serverStopping();
    const open = [...this.#rolls.values()].filter(
      ({ run }) => !run.hasEnded && run.record.origin.caller.owner === owner,
    );
    if (open.length >= MAX_OPEN_RUNS_OF_A_KEY) throw tooManyRuns(MAX_OPEN_RUNS_OF_A_KEY);
  }

  #find(id: string): Run | undefined {
    return this.#rolls.get(id)?.run ?? this.#parts.store.load(id);
  }

  #keep(roll: Roll): Roll {
    this.#rolls.set(roll.run.id, roll);
    return roll;
  }

  #forget(id: string): void {
    this.#rolls.get(id)?.stop();
    this.#rolls.delete(id);
  }

  #sweep(): void {
    try {
      for (const id of this.#parts.store.sweep()) this.#forget(id);
    } catch (error) {
      this.#parts.logger.error(`Old fleet runs were not deleted: ${messageOf(error)}`);
    }
  }
}
