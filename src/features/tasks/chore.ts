import { messageOf } from '../../base/errors/causes.ts';
import { Rounds } from '../../base/events/rounds.ts';
import type { Logger } from '../../base/log/logger.ts';

/** Timers do not count the time that a machine sleeps, nor follow a clock that is set. So none is left longer. */
const LONGEST_SLEEP_MS = 30_000;
const RETRY_MS = 5000;

/** Work that is done again and again, never twice at once. Each round says how soon the next is due. */
export class Chore {
  readonly #work: () => Promise<number>;
  readonly #logger: Logger;
  readonly #rounds = new Rounds(() => this.#round());
  #isOpen = false;
  #timer: NodeJS.Timeout | undefined;

  constructor(work: () => Promise<number>, logger: Logger) {
    this.#work = work;
    this.#logger = logger;
  }

  open(): void {
    this.#isOpen = true;
    this.now();
  }

  close(): Promise<void> {
    this.#isOpen = false;
    clearTimeout(this.#timer);
    return this.#rounds.settled();
  }

  /** Resolves after a round that began after this call. It never rejects. */
  now(): Promise<void> {
    return this.#rounds.request();
  }

  async #round(): Promise<void> {
    if (!this.#isOpen) return;
    const ms = await this.#work().catch((error) => {
      this.#logger.error(`Tasks: ${messageOf(error)}`);
      return RETRY_MS;
    });
    clearTimeout(this.#timer);
    this.#timer = setTimeout(() => this.now(), Math.min(Math.max(ms, 1), LONGEST_SLEEP_MS)).unref();
  }
}
