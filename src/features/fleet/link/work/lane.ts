import type { Pulled, WorkStream } from './work-stream.ts';

/** The rest of a longer queue follows as these go. That bounds the broker's memory, and the time to fill it anew. */
const MAX_IN_STREAM = 1000;
/** Filling several slots in one turn takes about a tenth less processor time for each short job. */
const MAX_AHEAD = 8;

/** A job's place in the stream. */
interface Offer {
  jobId: string;
  sequence?: number | undefined;
  /** Since when the stream has it to give. */
  storedAt?: number | undefined;
  /** Set from its pull until it is put back. */
  pulled?: Pulled | undefined;
}

export interface TakenOffer {
  queue: string;
  jobId: string;
  /** Does nothing if the job has been withdrawn meanwhile. */
  putBack(afterMs: number): void;
}

/** One queue's way through the stream. It pulls a few offers ahead, so that a free host need not wait for the broker. */
export class Lane {
  readonly #stream: WorkStream;
  readonly #queue: string;
  readonly #onReady: () => void;
  readonly #sent = new Map<string, Offer>();
  readonly #unsent = new Set<string>();
  /** Pulled and not yet taken, the oldest first. */
  readonly #ready = new Set<Offer>();
  #pulls = 0;

  constructor(stream: WorkStream, queue: string, onReady: () => void) {
    this.#stream = stream;
    this.#queue = queue;
    this.#onReady = onReady;
  }

  close(): void {
    this.#unsent.clear();
    this.#sent.clear();
  }

  offer(jobId: string): void {
    if (!this.#sent.has(jobId)) this.#unsent.add(jobId);
    this.#advance();
  }

  withdraw(jobId: string): void {
    const offer = this.#sent.get(jobId);
    this.#sent.delete(jobId);
    this.#unsent.delete(jobId);
    if (offer?.pulled) offer.pulled.remove();
    else if (offer?.sequence) this.#stream.remove(offer.sequence);
    if (offer) this.#ready.delete(offer);
    this.#advance();
  }

  take(): TakenOffer | undefined {
    const [offer] = this.#ready;
    if (!offer) return undefined;
    this.#ready.delete(offer);
    this.#advance();
    const putBack = (afterMs: number): void => {
      if (this.#isStanding(offer)) setTimeout(() => this.#putBack(offer), afterMs).unref();
    };
    return { queue: this.#queue, jobId: offer.jobId, putBack };
  }

  #isStanding(offer: Offer): boolean {
    return this.#sent.get(offer.jobId) === offer;
  }

  #putBack(offer: Offer): void {
    if (!this.#isStanding(offer)) return;
    offer.pulled?.putBack();
    offer.pulled = undefined;
    offer.storedAt = performance.now();
  }

  #advance(): void {
    const giveUp = (error: unknown): void => this.#stream.giveUp(error);
    for (const jobId of this.#unsent) {
      if (this.#sent.size >= MAX_IN_STREAM) break;
      this.#send(jobId).catch(giveUp);
    }
    while (this.#ready.size + this.#pulls < Math.min(MAX_AHEAD, this.#sent.size)) this.#pull().catch(giveUp);
  }

  async #send(jobId: string): Promise<void> {
    const offer: Offer = { jobId };
    this.#unsent.delete(jobId);
    this.#sent.set(jobId, offer);
    offer.sequence = await this.#stream.add(this.#queue, jobId);
    offer.storedAt = performance.now();
    if (!this.#isStanding(offer) && !offer.pulled) this.#stream.remove(offer.sequence);
  }

  async #pull(): Promise<void> {
    this.#pulls += 1;
    const askedAt = performance.now();
    const pulled = await this.#stream.pull(this.#queue);
    if (pulled) this.#receive(pulled);
    else if (this.#wasStoredBefore(askedAt)) throw new Error(`the broker has lost a job of queue ${this.#queue}`);
    this.#pulls -= 1;
    if (this.#ready.size > 0) this.#onReady();
    this.#advance();
  }

  #receive(pulled: Pulled): void {
    const offer = this.#sent.get(pulled.jobId);
    if (offer && !offer.pulled) {
      offer.pulled = pulled;
      this.#ready.add(offer);
    } else if (offer?.pulled?.sequence !== pulled.sequence) {
      // Otherwise the broker has only repeated a message that is still in use.
      pulled.remove();
    }
  }

  #wasStoredBefore(time: number): boolean {
    return [...this.#sent.values()].some(({ pulled, storedAt = time }) => !pulled && storedAt < time);
  }
}
