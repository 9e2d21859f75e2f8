/** Work that is asked for at any time, and never done twice at once. Requests that wait share one round. */
export class Rounds {
  readonly #work: () => Promise<void>;
  #last: Promise<void> = Promise.resolve();
  #isOneWaiting = false;

  /** `work` must not reject. */
  constructor(work: () => Promise<void>) {
    this.#work = work;
  }

  /** Resolves after a round that began after this call. */
  request(): Promise<void> {
    if (this.#isOneWaiting) return this.#last;
    this.#isOneWaiting = true;
    this.#last = this.#last.then(() => {
      this.#isOneWaiting = false;
      return this.#work();
    });
    return this.#last;
  }

  /** Resolves after the rounds that have been asked for so far. */
  settled(): Promise<void> {
    return this.#last;
  }
}
