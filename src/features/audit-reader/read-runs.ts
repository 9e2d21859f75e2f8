import type { AuditRecord } from './read-audit.ts';

/** A log full of runs that never ended must not fill the memory. */
const MOST_OPEN_RUNS = 1000;

/** Makes one record of a run's `start` and `end`: the `end`, with the time, the whole argv and the sandbox of the `start`. */
export class RunJoiner {
  readonly #open = new Map<string, AuditRecord>();

  /** The records that this entry completes. */
  add(record: AuditRecord): AuditRecord[] {
    const { event, runId } = record;
    if (!runId) return [record];
    if (event === 'start') {
      this.#open.set(runId, record);
      const [oldest] = this.#open.keys();
      return this.#open.size > MOST_OPEN_RUNS && oldest ? this.#take(oldest) : [];
    }
    const [start] = event === 'end' ? this.#take(runId) : [];
    return [
      start
        ? {
            ...start,
            ...record,
            timestamp: start.timestamp,
            argv: start.argv,
            pipe: start.pipe,
            argvCut: start.argvCut === true,
          }
        : record,
    ];
  }

  /** Stops waiting for the runs that started before `time`, and returns their `start` entries. */
  unfinished(time: number): AuditRecord[] {
    return [...this.#open].flatMap(([runId, start]) => (Date.parse(start.timestamp) < time ? this.#take(runId) : []));
  }

  #take(runId: string): AuditRecord[] {
    const start = this.#open.get(runId);
    this.#open.delete(runId);
    return start ? [start] : [];
  }
}
