import { FOLD_MS } from './notice.ts';

const MESSAGES_AN_HOUR = 20;

/** Counts the messages that a key or host can cause at will, so that the rest of a flood can be folded. */
export class Allowance {
  readonly #spent = new Map<string, { count: number; endsAt: number }>();

  /** Whether this message is still within it. */
  take(key: string, now: number): boolean {
    for (const [other, { endsAt }] of this.#spent) if (endsAt <= now) this.#spent.delete(other);
    const hour = this.#spent.get(key) ?? { count: 0, endsAt: now + FOLD_MS };
    this.#spent.set(key, hour);
    return ++hour.count <= MESSAGES_AN_HOUR;
  }
}
