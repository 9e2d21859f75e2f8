import type { Readable } from 'node:stream';

/** One that masks secrets holds back what could be the start of one. Whoever takes that must read no further. */
export type OutputPipe = Readable & { takeHeld?(): Buffer | undefined };

type Consumer = (chunk: Buffer) => void | Promise<void>;

/** Hands one pipe's chunks to a consumer in order, and never while the consumer's last promise is pending. */
export class OutputFeed {
  readonly #pipe: OutputPipe;
  readonly #consume: Consumer;
  readonly #onProgress: () => void;
  #backlog: Buffer[] = [];
  #reading = true;
  #readingAhead = false;
  #consumerBusy = false;

  constructor(pipe: OutputPipe, consume: Consumer, onProgress: () => void) {
    this.#pipe = pipe;
    this.#consume = consume;
    this.#onProgress = onProgress;
    if (pipe.destroyed) this.#reading = false;
    const end = (): void => this.stopReading();
    pipe.on('data', this.#receive).on('close', end).on('end', end).on('error', end);
  }

  /** Nothing more will be read, and the consumer is through with all that was. */
  get finished(): boolean {
    return !this.#reading && !this.#consumerBusy;
  }

  /** While on, the pipe is read into a backlog even though the consumer is busy. */
  readAhead(on: boolean): void {
    this.#readingAhead = on;
    this.#setFlow();
  }

  stopReading(): void {
    if (!this.#reading) return;
    const held = this.#pipe.takeHeld?.();
    if (held?.length) this.#receive(held);
    this.#reading = false;
    this.#onProgress();
  }

  /** Stops waiting for the consumer, and drops what it has not taken. */
  abandon(): void {
    this.#backlog = [];
    this.#consumerBusy = false;
    this.#reading = false;
  }

  readonly #receive = (chunk: Buffer): void => {
    if (!this.#reading) return;
    if (this.#consumerBusy) this.#backlog.push(chunk);
    else this.#deliver(chunk);
  };

  /** A consumer's failure is its own to report: the pipe goes on, so that the program can end. */
  #deliver(chunk: Buffer): void {
    try {
      const pending = this.#consume(chunk);
      if (!(pending instanceof Promise)) return;
      this.#consumerBusy = true;
      this.#setFlow();
      pending.then(this.#carryOn, this.#carryOn);
    } catch {}
  }

  readonly #carryOn = (): void => {
    this.#consumerBusy = false;
    if (this.#backlog.length > 0) this.#deliver(Buffer.concat(this.#backlog.splice(0)));
    this.#setFlow();
    this.#onProgress();
  };

  #setFlow(): void {
    if (!this.#reading) return;
    if (this.#consumerBusy && !this.#readingAhead) this.#pipe.pause();
    else this.#pipe.resume();
  }
}
