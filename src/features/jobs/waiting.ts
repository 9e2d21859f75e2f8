import type { EventStream } from '../../base/events/event-stream.ts';
import { hasEnded, idOf, type Job, type JobEvent } from './job.ts';
import type { Ledger } from './ledger.ts';
import { offsetsIn } from './next-request.ts';
import { LineScanner } from './output/line-scanner.ts';

/** Short of the minute after which most clients give up. */
export const MAX_WAIT_MS = 55_000;

interface WaitOptions {
  ms: number;
  /** Also return as soon as a line of output holds this text. */
  until?: string | undefined;
  /** Look for it only in the output after this point. */
  since?: string | undefined;
  signal?: AbortSignal | undefined;
  /** Also return as soon as this holds. */
  isEnough?: (job: Job) => boolean;
}

/** Lets a caller sleep until a job has news. */
export class Waiting {
  readonly #ledger: Ledger;
  readonly #events: EventStream<JobEvent>;
  readonly #closers = new Set<() => void>();
  #isClosed = false;

  constructor(ledger: Ledger, events: EventStream<JobEvent>) {
    this.#ledger = ledger;
    this.#events = events;
  }

  /** Ends every wait, so that its caller gets an answer before the server stops. */
  close(): void {
    this.#isClosed = true;
    for (const close of this.#closers) close();
  }

  /**
   * Yields the job as it is now, and again after each change or new output, until it has ended. News that comes while
   * the consumer is busy folds into one. When `ms` runs out, `signal` aborts or the server stops, it just returns.
   */
  async *follow(start: Job, { ms, signal }: Partial<WaitOptions>): AsyncGenerator<Job> {
    let job = this.#ledger.get(start.id) ?? start;
    let hasNews = true;
    let isOver = this.#isClosed || signal?.aborted === true;
    let wake = (): void => {};
    const stop = (): void => {
      isOver = true;
      wake();
    };
    const unsubscribe = this.#events.subscribe((event) => {
      if (idOf(event) !== job.id) return;
      if (event.type === 'job.changed') job = event.job;
      hasNews = true;
      wake();
    });
    const timer = ms === undefined ? undefined : setTimeout(stop, ms);
    signal?.addEventListener('abort', stop);
    this.#closers.add(stop);
    try {
      do {
        if (hasNews) {
          const current = job;
          hasNews = false;
          yield current;
          if (hasEnded(current)) return;
        } else {
          await new Promise<void>((resolve) => {
            wake = resolve;
          });
        }
      } while (!isOver);
    } finally {
      unsubscribe();
      clearTimeout(timer);
      signal?.removeEventListener('abort', stop);
      this.#closers.delete(stop);
    }
  }

  async forEnd(start: Job, options: WaitOptions): Promise<{ job: Job; matched: boolean | undefined }> {
    const { until, since, ms, signal, isEnough } = options;
    const scanner = until === undefined ? undefined : this.#scannerFor(start, until, since);
    let job = start;
    if (ms === 0 && !scanner) return { job, matched: undefined };
    for await (job of this.follow(start, { ms: Math.min(ms, MAX_WAIT_MS), signal })) {
      if (isEnough?.(job)) break;
      for await (const text of scanner?.read() ?? []) {
        if (text.includes(until ?? '')) return { job, matched: true };
        if (signal?.aborted) break;
      }
    }
    // Read again: an end that could not be stored at first may since have got its retry.
    return { job: this.#ledger.get(job.id) ?? job, matched: scanner && false };
  }

  /** The text may have begun just before `since`. */
  #scannerFor({ id }: Job, until: string, since: string | undefined): LineScanner {
    const { stdout, stderr } = offsetsIn(since);
    const overlap = Buffer.byteLength(until) - 1;
    return new LineScanner(this.#ledger.folderOf(id), { stdout: stdout - overlap, stderr: stderr - overlap });
  }
}
