/** Tells listeners what happened. One that throws harms neither the publisher nor the others. */
export class EventStream<Event> {
  readonly #listeners = new Set<(event: Event) => void>();
  readonly #undelivered: Event[] = [];
  readonly #onError: (error: unknown) => void;

  constructor(onError: (error: unknown) => void) {
    this.#onError = onError;
  }

  /** Returns the function that ends the subscription. */
  subscribe(listener: (event: Event) => void): () => void {
    this.#listeners.add(listener);
    return () => this.#listeners.delete(listener);
  }

  /** What a listener publishes waits until all have heard the event before it, so everyone hears one order. */
  publish(event: Event): void {
    if (this.#undelivered.push(event) > 1) return;
    for (const next of this.#undelivered) this.#deliver(next);
    this.#undelivered.length = 0;
  }

  #deliver(event: Event): void {
    for (const listener of [...this.#listeners]) {
      try {
        listener(event);
      } catch (error) {
        this.#onError(error);
      }
    }
  }
}
