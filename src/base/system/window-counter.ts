/** Counts for each key within a window of time, which begins when the key is first counted. */
export class WindowCounter {
  readonly #windowMs: number;
  readonly #windows = new Map<string, { count: number; endsAt: number }>();

  constructor(windowMs: number) {
    this.#windowMs = windowMs;
  }

  /** Returns the count with this one, and the time until it starts anew. */
  add(key: string, now: number): { count: number; msLeft: number } {
    for (const [other, { endsAt }] of this.#windows) if (endsAt <= now) this.#windows.delete(other);
    const window = this.#windows.get(key) ?? { count: 0, endsAt: now + this.#windowMs };
    this.#windows.set(key, window);
    window.count += 1;
    return { count: window.count, msLeft: window.endsAt - now };
  }
}
