import { setTimeout as sleep } from 'node:timers/promises';
import { ApiError } from '../../../base/errors/api-error.ts';
import { messageOf } from '../../../base/errors/causes.ts';
import type { Origin } from '../../../core/gate/request.ts';
import type { HubParts } from '../hub/hub.ts';
import { reachOf } from '../hub/reach.ts';
import type { HostRecord } from '../hub/roster.ts';
import { type Absences, RETURN_POLL_MS } from './absences.ts';
import { admitRun, termsOf } from './admit.ts';
import { Errand, type OrderTerms } from './errand.ts';
import { OUTCOMES, type Outcome, refusal } from './outcome.ts';
import type { KillSignal } from './protocol.ts';
import type { Run, Target } from './run.ts';
import type { RunStore } from './store.ts';

/** Results that come within this time share one transaction. */
const GATHER_MS = 50;
const RETRY_MS = 1000;

export interface RollParts extends HubParts {
  store: RunStore;
  absences: Absences;
  /** Called after each change that was stored. */
  onSaved(run: Run): void;
}

/** Leads one run through its hosts, batch by batch, until each is settled. */
export class Roll {
  readonly run: Run;
  readonly #parts: RollParts;
  readonly #origin: Origin;
  readonly #errands = new Map<string, Errand>();
  #timer: NodeJS.Timeout | undefined;
  #isAdvancing = false;
  #isStopped = false;

  /** `origin` may hold a token for the auth hook, which the stored one lacks. */
  constructor(parts: RollParts, run: Run, origin = run.record.origin) {
    this.#parts = parts;
    this.run = run;
    this.#origin = origin;
  }

  /** Sends the orders of hosts that are on the disk as `sent`. */
  send(batch: readonly Target[], terms: OrderTerms): void {
    // The auth hook took time, in which a host may have been revoked or tagged anew.
    const gone = new Set(this.#outOfReach(batch));
    for (const target of batch) {
      if (gone.has(target)) this.run.set(target, OUTCOMES.outOfReach);
      else this.#startErrand(target, terms);
    }
    this.#saveSoon(GATHER_MS);
  }

  /** Takes up where the last server left off. */
  resume(): void {
    const { run } = this;
    for (const target of run.targets) {
      if (target.isSettled || run.outcomeOf(target).state === 'waiting') continue;
      if (this.#parts.roster.get(target.name)?.joinId === target.joinId) this.#startErrand(target);
      else run.set(target, OUTCOMES.revoked);
    }
    this.#saveSoon(0);
  }

  /** Nothing more is sent. The kill is on the disk when this returns, and reaches a host that is away on its return. */
  kill(signal: KillSignal): void {
    const { run } = this;
    run.record = { ...run.record, kill: { signal, at: run.record.kill?.at ?? Date.now() } };
    for (const errand of this.#errands.values()) errand.wake();
    this.#skip(run.waitingTargets(), OUTCOMES.calledOff);
  }

  wake(host: string): void {
    this.#errands.get(host)?.wake();
  }

  dropHost(host: string): void {
    this.#errands.get(host)?.stop(OUTCOMES.revoked);
  }

  stop(): void {
    this.#isStopped = true;
    clearTimeout(this.#timer);
    for (const errand of this.#errands.values()) errand.stop();
  }

  #startErrand(target: Target, terms?: OrderTerms): void {
    const { link, logger } = this.#parts;
    const errand = new Errand({
      link,
      run: this.run,
      target,
      onChange: () => this.#saveSoon(this.run.busy === 0 ? 0 : GATHER_MS),
    });
    this.#errands.set(target.name, errand);
    errand
      .carryOut(terms)
      .catch((error) => logger.error(`Fleet run ${this.run.id}: ${messageOf(error)}`))
      .finally(() => this.#errands.delete(target.name));
  }

  #outOfReach(targets: readonly Target[]): Target[] {
    const reaches = this.#reachNow();
    return targets.filter(({ name, joinId }) => {
      const host = this.#parts.roster.get(name);
      return host?.joinId !== joinId || !reaches(host);
    });
  }

  /** A key can end while its batch is written to the disk. To throw then would leave those hosts `sent` for good. */
  #reachNow(): (host: HostRecord) => boolean {
    try {
      return reachOf(this.#parts, this.#origin.caller);
    } catch (error) {
      if (error instanceof ApiError) return () => false;
      throw error;
    }
  }

  #saveSoon(ms: number): void {
    if (this.#isStopped || (this.#timer && ms > 0)) return;
    clearTimeout(this.#timer);
    this.#timer = setTimeout(() => {
      this.#timer = undefined;
      this.#saveAndAdvance().catch((error) => {
        this.#parts.logger.error(`Fleet run ${this.run.id}: ${messageOf(error)}`);
        this.#saveSoon(RETRY_MS);
      });
    }, ms);
  }

  async #saveAndAdvance(): Promise<void> {
    const { run } = this;
    this.#parts.store.saveResults(run);
    this.#parts.onSaved(run);
    if (this.#isAdvancing || run.busy > 0 || run.waiting === 0) return;
    this.#isAdvancing = true;
    try {
      await this.#sendNextBatch();
    } catch (error) {
      if (this.#isStopped || (error instanceof ApiError && error.code === 'server_stopping')) return;
      if (!(error instanceof ApiError)) throw error;
      this.#skip(run.waitingTargets(), refusal(error));
    } finally {
      this.#isAdvancing = false;
    }
  }

  /** The batch has waited, so the key, its reach and the auth hook are asked again. */
  async #sendNextBatch(): Promise<void> {
    const { run } = this;
    const { absences, store } = this.#parts;
    const { maxFailures = Number.POSITIVE_INFINITY } = run.record;
    if (run.failures >= Math.max(1, maxFailures)) return this.#skip(run.waitingTargets(), OUTCOMES.tooManyFailures);
    const batch = run.waitingTargets().slice(0, run.record.batch);
    const isCalledOff = (): boolean => this.#isStopped || run.record.kill !== undefined;
    while (!isCalledOff() && batch.some(({ name }) => absences.mayBeBackSoon(name))) await sleep(RETURN_POLL_MS);
    if (isCalledOff()) return;
    await admitRun(this.#parts, run.record, this.#origin, batch, { waited: true });
    if (isCalledOff()) return;
    const terms = termsOf(this.#parts, run.record, this.#origin);
    for (const target of batch) run.set(target, OUTCOMES.sent);
    try {
      store.saveDecision(run);
    } catch (error) {
      for (const target of batch) run.set(target, OUTCOMES.waiting);
      throw error;
    }
    this.send(batch, terms);
  }

  #skip(targets: readonly Target[], outcome: Outcome): void {
    for (const target of targets) this.run.set(target, outcome);
    this.#saveSoon(0);
    this.#parts.store.saveDecision(this.run);
  }
}
