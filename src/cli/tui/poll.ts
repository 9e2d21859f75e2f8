import { messageOf } from '../../base/errors/causes.ts';
import { ClientError } from '../jobs/client-error.ts';

const PAUSE_MS = 1000;

/** Looks again and again, one look at a time. Each is a new connection, so the server may come and go. */
export class Poll {
  /** Why the last look failed. */
  fault: string | undefined;
  readonly #look: () => Promise<void>;
  readonly #onLooked: () => void;
  #timer: NodeJS.Timeout | undefined;
  #isLooking = false;
  #isWanted = false;

  constructor(look: () => Promise<void>, onLooked: () => void) {
    this.#look = look;
    this.#onLooked = onLooked;
  }

  async now(): Promise<void> {
    this.#isWanted = this.#isLooking;
    if (this.#isLooking) return;
    clearTimeout(this.#timer);
    this.#isLooking = true;
    this.fault = await this.#look().then(() => undefined, explain);
    this.#isLooking = false;
    this.#timer = setTimeout(() => this.now(), this.#isWanted ? 0 : PAUSE_MS);
    this.#onLooked();
  }
}

export function explain(error: unknown): string {
  const hint = error instanceof ClientError ? error.details.hint : undefined;
  return typeof hint === 'string' ? `${messageOf(error)}. ${hint}` : messageOf(error);
}
