import { setTimeout as sleep } from 'node:timers/promises';
import { type HubLink, LinkError } from '../link/link.ts';
import { OUTCOMES, type Outcome } from './outcome.ts';
import { INQUIRY, ORDER, ORDER_LIFE_MS, type Order, type Report } from './protocol.ts';
import type { Run, Target } from './run.ts';

/** How long a host may be away, as for a restart, before a run goes on without it. */
export const AWAY_MS = 15_000;
/** A command that ends within this time takes one round trip. */
const ORDER_WAIT_MS = 2000;
const INQUIRY_WAIT_MS = 20_000;
const TRAVEL_MS = 10_000;
/** A host that still says "running" this long after a kill no longer holds the run open. */
const KILL_PATIENCE_MS = 60_000;
const PAUSE_MS = { afterAnswer: 50, afterFailure: 1000, whileLost: 30_000 };

/** The part of an order that is the same for all hosts. */
export type OrderTerms = Omit<Order, 'host' | 'deadline' | 'waitMs'>;

export interface ErrandParts {
  link: HubLink;
  run: Run;
  target: Target;
  onChange(): void;
}

/** Takes a run's order to one host, and asks after it until the result is known. */
export class Errand {
  readonly #parts: ErrandParts;
  #isStopped = false;
  #failingSince: number | undefined;
  #wake = (): void => {};

  constructor(parts: ErrandParts) {
    this.#parts = parts;
  }

  /** Without `terms` the order was sent, or may have been, by an earlier server. */
  async carryOut(terms?: OrderTerms): Promise<void> {
    if (terms) await this.#order(terms);
    while (!this.#isStopped && !this.#parts.target.isSettled) {
      const pauseMs = await this.#inquire();
      if (pauseMs > 0 && !this.#isStopped) await this.#unlessWoken(sleep(pauseMs, undefined, { ref: false }));
    }
  }

  /** Gives up the present wait and asks anew, since the connection or what is to be asked has changed. */
  wake(): void {
    this.#wake();
  }

  stop(last?: Outcome): void {
    if (last) this.#note(last);
    this.#isStopped = true;
    this.#wake();
  }

  async #order(terms: OrderTerms): Promise<void> {
    const { link, run, target } = this.#parts;
    const end = performance.now() + ORDER_LIFE_MS;
    const send = (hostsTime: number): Promise<Report | undefined> => {
      const deadline = hostsTime + Math.floor(end - performance.now());
      const order = { ...terms, host: target.name, deadline, waitMs: ORDER_WAIT_MS };
      return this.#unlessWoken(link.ask(target.name, ORDER, order, ORDER_LIFE_MS + ORDER_WAIT_MS));
    };
    try {
      let report = await send(Date.now());
      // The host has turned that order down for good. If only its clock is off, the time that is left still counts.
      if (report?.kind === 'untimely' && performance.now() < end && !run.record.kill) report = await send(report.now);
      if (report) this.#take(report);
    } catch (error) {
      // After any other failure the host may have acted, and an inquiry tells.
      if (error instanceof LinkError && error.kind === 'offline') this.#note(OUTCOMES.offline);
      if (error instanceof LinkError && error.kind === 'unsupported') this.#note(OUTCOMES.unsupported);
    }
  }

  /** Resolves to the pause before the next one. */
  async #inquire(): Promise<number> {
    const { link, run, target } = this.#parts;
    const { state } = run.outcomeOf(target);
    const inquiry = {
      run: run.id,
      known: state,
      // After a failure, a quick answer shows that the host is back.
      waitMs: this.#failingSince === undefined ? INQUIRY_WAIT_MS : 0,
      kill: run.record.kill?.signal,
    };
    try {
      const report = await this.#unlessWoken(link.ask(target.name, INQUIRY, inquiry, inquiry.waitMs + TRAVEL_MS));
      if (!report) return 0;
      if (report.kind === 'untimely') throw new LinkError('malformed', 'an inquiry has no deadline');
      this.#failingSince = undefined;
      this.#take(report);
      if (target.isSettled) return 0;
      return run.outcomeOf(target).state === 'lost' ? PAUSE_MS.whileLost : PAUSE_MS.afterAnswer;
    } catch {
      this.#failingSince ??= performance.now();
      if (state !== 'lost' && performance.now() - this.#failingSince < AWAY_MS) return PAUSE_MS.afterFailure;
      this.#note(OUTCOMES.silent);
      return PAUSE_MS.whileLost;
    }
  }

  #take(report: Report): void {
    const { run, target } = this.#parts;
    const { kill } = run.record;
    if (report.kind === 'ended') {
      this.#note(report.outcome, report.job);
    } else if (report.kind === 'open') {
      const ignoresKill = kill && Date.now() - kill.at > KILL_PATIENCE_MS;
      this.#note(ignoresKill ? OUTCOMES.silent : OUTCOMES[report.state], report.job);
    } else if (report.kind === 'deleted' || (report.kind === 'never-started' && target.job)) {
      this.#note(OUTCOMES.forgotten);
    } else if (report.kind === 'never-started') {
      this.#note(kill ? OUTCOMES.calledOff : OUTCOMES.undelivered);
    }
  }

  #note(outcome: Outcome, job?: string): void {
    if (this.#isStopped) return;
    this.#parts.run.set(this.#parts.target, outcome, job);
    this.#parts.onChange();
  }

  #unlessWoken<T>(work: Promise<T>): Promise<T | undefined> {
    return new Promise((resolve, reject) => {
      this.#wake = () => resolve(undefined);
      work.then(resolve, reject);
    });
  }
}
