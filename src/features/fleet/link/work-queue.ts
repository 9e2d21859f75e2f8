// How a waiting job finds a free host. An offer holds only the job's id: the hub's database is the truth, and a host
// may start nothing before the hub has granted its claim. So an offer may come twice, or come for a job that is gone.

import type { EventEmitter } from 'node:events';

/** On `refill` all offers are gone. The listener offers each waiting job again, the oldest first. */
export interface HubWorkQueue extends EventEmitter<{ refill: [] }> {
  /** Why offers do not reach the hosts. */
  readonly fault: string | undefined;
  /** Safe to repeat, and never fails. The job is offered again and again until it is withdrawn. */
  offer(queue: string, jobId: string): void;
  /** For a job that waits no more: it was claimed, was cancelled or has expired. Safe to repeat. */
  withdraw(queue: string, jobId: string): void;
}

export interface Delivery {
  queue: string;
  jobId: string;
  /** The hub has answered the claim, with a yes or with "that job waits no more". */
  ack(): void;
  /** The job still waits, and this host does not take it. It is offered again after `delayMs`, at most 5 s, to any host. */
  giveBack(delayMs?: number): void;
}

export interface HostWorkQueue extends EventEmitter<{ changed: [] }> {
  /** The queues that the hub has put this host in, as it last said. */
  readonly queues: readonly string[];
  /**
   * Waits for one delivery from any of the queues, also across outages. Call it once for each free slot.
   * It rejects only when `signal` is aborted.
   */
  next(signal: AbortSignal): Promise<Delivery>;
}
