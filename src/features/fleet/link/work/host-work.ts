import { EventEmitter, setMaxListeners } from 'node:events';
import type { HostLink } from '../link.ts';
import type { Delivery, HostWorkQueue } from '../work-queue.ts';
import { FREE_SLOT, OFFER, YOUR_QUEUES } from './topics.ts';

export class HostWork extends EventEmitter<{ changed: [] }> implements HostWorkQueue {
  queues: readonly string[] = [];
  /** One for each call of `next` that waits, the oldest first. */
  readonly #slots = new Set<(delivery: Delivery) => void>();
  #tellOfSlot: (() => void) | undefined;

  constructor(link: Pick<HostLink, 'answer'>) {
    super();
    link.answer(YOUR_QUEUES, ({ queues }) => {
      const isChanged = queues.join() !== this.queues.join();
      this.queues = queues;
      if (isChanged) this.emit('changed');
      return {};
    });
    link.answer(FREE_SLOT, () => this.#untilFree());
    link.answer(OFFER, ({ queue, jobId }) => this.#deliver(queue, jobId));
  }

  next(signal: AbortSignal): Promise<Delivery> {
    return new Promise((resolve, reject) => {
      signal.throwIfAborted();
      const giveUp = (): void => {
        this.#slots.delete(fill);
        reject(signal.reason);
      };
      const fill = (delivery: Delivery): void => {
        this.#slots.delete(fill);
        signal.removeEventListener('abort', giveUp);
        resolve(delivery);
      };
      // All of a worker's slots may share one signal.
      setMaxListeners(0, signal);
      signal.addEventListener('abort', giveUp, { once: true });
      this.#slots.add(fill);
      this.#tellOfSlot?.();
    });
  }

  #untilFree(): Promise<{ slots: number }> {
    // The hub no longer waits for an earlier answer.
    this.#tellOfSlot?.();
    return new Promise((resolve) => {
      this.#tellOfSlot = () => resolve({ slots: Math.max(1, this.#slots.size) });
      if (this.#slots.size > 0) this.#tellOfSlot();
    });
  }

  #deliver(queue: string, jobId: string): Promise<{ againInMs?: number }> {
    return new Promise((resolve) => {
      const giveBack = (againInMs = 0): void => resolve({ againInMs });
      const [fill] = this.#slots;
      if (fill) fill({ queue, jobId, ack: () => resolve({}), giveBack });
      else giveBack();
    });
  }
}
