import { EventEmitter } from 'node:events';
import type { BrokerParts } from '../../broker/broker.ts';
import type { Line } from '../line.ts';
import type { HubLink } from '../link.ts';
import type { HubWorkQueue } from '../work-queue.ts';
import { feedHost } from './feed-host.ts';
import { Lane, type TakenOffer } from './lane.ts';
import { StreamKeeper } from './stream-keeper.ts';
import type { WorkStream } from './work-stream.ts';

export interface HubWorkParts extends Pick<BrokerParts, 'roster' | 'setup' | 'logger'> {
  link: HubLink & { reload(): Promise<void> };
  line: Line;
}

interface Worker {
  stop: AbortController;
  /** The queue that it was served from longest ago comes first. */
  queues: Set<string>;
}

/** Brings the offers of each queue to its free hosts, in turns. Without a queue it does nothing. */
export class HubWork extends EventEmitter<{ refill: [] }> implements HubWorkQueue {
  readonly #parts: HubWorkParts;
  readonly #keeper: StreamKeeper;
  readonly #lanes = new Map<string, Lane>();
  readonly #workers = new Map<string, Worker>();
  /** Those with a free slot. The one that has waited longest comes first. */
  readonly #free = new Map<Worker, (offer: TakenOffer | undefined) => void>();
  #stream: WorkStream | undefined;

  constructor(parts: HubWorkParts) {
    super();
    const { link, roster } = parts;
    this.#parts = parts;
    this.#keeper = new StreamKeeper({ ...parts, onStream: (stream) => this.#use(stream) });
    link.on('online', (host) => this.#startFeeding(host));
    link.on('offline', (host) => this.#stopFeeding(host));
    roster.on('queues', this.#onQueuesChanged);
  }

  get fault(): string | undefined {
    return this.#parts.roster.queues().length > 0 ? this.#keeper.fault : undefined;
  }

  offer(queue: string, jobId: string): void {
    // The next stream begins with a refill.
    if (!this.#stream) return;
    const lane = this.#lanes.get(queue) ?? new Lane(this.#stream, queue, () => this.#serveFirstOf(queue));
    this.#lanes.set(queue, lane);
    lane.offer(jobId);
  }

  withdraw(queue: string, jobId: string): void {
    this.#lanes.get(queue)?.withdraw(jobId);
  }

  /** For each change of the connection to the broker. */
  follow(): void {
    const { roster, line } = this.#parts;
    this.#keeper.use(roster.queues().length > 0 ? line.connection : undefined);
  }

  close(): void {
    this.#parts.roster.off('queues', this.#onQueuesChanged);
    this.#keeper.use(undefined);
  }

  readonly #onQueuesChanged = (host: string): void => {
    const { link } = this.#parts;
    if (link.isOnline(host)) this.#startFeeding(host);
    // The first queue turns JetStream on. A reload that fails is repeated, and shows as the link's fault.
    const follow = (): void => this.follow();
    link.reload().then(follow, follow);
  };

  #use(stream: WorkStream | undefined): void {
    this.#stream = stream;
    for (const lane of this.#lanes.values()) lane.close();
    this.#lanes.clear();
    if (stream) this.emit('refill');
  }

  #startFeeding(host: string): void {
    const { link, logger, roster } = this.#parts;
    this.#stopFeeding(host);
    // An empty list is told too: the host may have been away when it lost its last queue.
    const queues = roster.get(host)?.queues;
    if (!queues) return;
    const worker = { stop: new AbortController(), queues: new Set(queues) };
    this.#workers.set(host, worker);
    void feedHost({ link, logger, host, queues, signal: worker.stop.signal, take: () => this.#takeFor(worker) });
  }

  #stopFeeding(host: string): void {
    const worker = this.#workers.get(host);
    if (!worker) return;
    this.#workers.delete(host);
    worker.stop.abort();
    this.#free.get(worker)?.(undefined);
    this.#free.delete(worker);
  }

  async #takeFor(worker: Worker): Promise<TakenOffer | undefined> {
    if (worker.stop.signal.aborted) return undefined;
    return new Promise((resolve) => {
      this.#free.set(worker, resolve);
      this.#serve(worker);
    });
  }

  #serveFirstOf(queue: string): void {
    for (const worker of this.#free.keys()) {
      if (!worker.queues.has(queue)) continue;
      this.#serve(worker);
      return;
    }
  }

  #serve(worker: Worker): void {
    for (const queue of worker.queues) {
      const offer = this.#lanes.get(queue)?.take();
      if (!offer) continue;
      worker.queues.delete(queue);
      worker.queues.add(queue);
      this.#free.get(worker)?.(offer);
      this.#free.delete(worker);
      return;
    }
  }
}
