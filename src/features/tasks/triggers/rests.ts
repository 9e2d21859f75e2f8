/** Remembers what has just been done, so that it is not done again at once. */
export class Rests {
  readonly #ms: number;
  readonly #ends = new Map<string, number>();

  constructor(ms: number) {
    this.#ms = ms;
  }

  has(key: string): boolean {
    return (this.#ends.get(key) ?? 0) > performance.now();
  }

  begin(key: string): void {
    for (const other of this.#ends.keys()) if (!this.has(other)) this.#ends.delete(other);
    this.#ends.set(key, performance.now() + this.#ms);
  }
}
