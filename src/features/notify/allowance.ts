import { WindowCounter } from '../../base/system/window-counter.ts';
import { FOLD_MS } from './notice.ts';

const MESSAGES_AN_HOUR = 20;

/** Counts the messages that a key or host can cause at will, so that the rest of a flood can be folded. */
export class Allowance {
  readonly #spent = new WindowCounter(FOLD_MS);

  /** Whether this message is still within it. */
  take(key: string, now: number): boolean {
    return this.#spent.add(key, now).count <= MESSAGES_AN_HOUR;
  }
}
