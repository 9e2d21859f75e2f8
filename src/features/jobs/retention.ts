import { setImmediate as nextTurn } from 'node:timers/promises';
import { ownValue } from '../../base/config/json-object.ts';
import { messageOf } from '../../base/errors/causes.ts';
import type { IdempotencyKeys } from './idempotency.ts';
import type { EndedJob } from './job-table.ts';
import type { RunnerParts } from './runner-parts.ts';
import type { Usage } from './usage.ts';

const SWEEP_MS = 60_000;
const SOON_MS = 250;
const BATCH = 200;

interface RetentionParts extends RunnerParts {
  usage: Usage;
  idempotencyKeys: IdempotencyKeys;
}

interface Sweep {
  /** Default: the setting `jobs.keepFor`. */
  olderThanMs?: number | undefined;
  dryRun?: boolean | undefined;
}

/** What one sweep has freed so far. */
interface Tally {
  jobs: number;
  bytes: number;
  /** In a dry run, the jobs that would be gone, and their bytes for each key. */
  pretended?: { ids: Set<string>; bytes: Map<string, number> } | undefined;
}

/** Deletes ended jobs that are too old, and while all take too much room, the oldest of the key that takes the most. */
export class Retention {
  readonly #parts: RetentionParts;
  #timer: NodeJS.Timeout | undefined;
  #isOpen = false;
  #isDueSoon = false;

  constructor(parts: RetentionParts) {
    this.#parts = parts;
    parts.settings.on('change', () => this.sweepSoon());
  }

  open(): void {
    this.#isOpen = true;
    this.sweepSoon();
  }

  close(): void {
    this.#isOpen = false;
    clearTimeout(this.#timer);
  }

  sweepSoon(): void {
    if (this.#isOpen && !this.#isDueSoon) this.#sweepIn(SOON_MS);
  }

  async sweep({ olderThanMs, dryRun = false }: Sweep = {}): Promise<{ jobs: number; bytes: number }> {
    const { ledger, usage, idempotencyKeys } = this.#parts;
    const tally: Tally = { jobs: 0, bytes: 0, pretended: dryRun ? { ids: new Set(), bytes: new Map() } : undefined };
    ledger.flush();
    idempotencyKeys.forgetOld();
    while (usage.recount(BATCH, (id) => ledger.folderOf(id))) await nextTurn();
    await this.#sweepByAge(tally, olderThanMs);
    await this.#sweepBySize(tally);
    return { jobs: tally.jobs, bytes: tally.bytes };
  }

  async #sweepByAge(tally: Tally, olderThanMs: number | undefined): Promise<void> {
    const { ledger, settings } = this.#parts;
    const { jobs: limits, tasks } = settings.current.settings;
    const cutoff = Date.now() - (olderThanMs ?? limits.keepFor);
    const hasOwnTime = ({ task }: EndedJob): boolean =>
      olderThanMs === undefined && task !== null && ownValue(tasks, task)?.keepFor !== undefined;
    for (let passed = 0, count = BATCH; count === BATCH; await nextTurn()) {
      const batch = ledger.table.endedBy(cutoff, BATCH, passed);
      const doomed = batch.filter((job) => !hasOwnTime(job));
      this.#free(tally, doomed);
      passed += batch.length - (tally.pretended ? 0 : doomed.length);
      count = batch.length;
    }
  }

  /** A key that is within an equal part of the room loses nothing, whatever the others take. */
  async #sweepBySize(tally: Tally): Promise<void> {
    const { ledger, settings, usage } = this.#parts;
    const { maxTotalBytes } = settings.current.settings.jobs;
    const { pretended } = tally;
    const passed = new Map<string, number>();
    const withNothingToGive = new Set<string>();
    for (; ; await nextTurn()) {
      const users = usage
        .byOwner()
        .map(({ owner, bytes }) => ({ owner, bytes: bytes - (pretended?.bytes.get(owner) ?? 0) }))
        .filter(({ bytes }) => bytes > 0)
        .sort((a, b) => b.bytes - a.bytes);
      const excess = users.reduce((sum, { bytes }) => sum + bytes, 0) - maxTotalBytes;
      const largest = users.find(({ owner }) => !withNothingToGive.has(owner));
      if (excess <= 0 || !largest || largest.bytes <= maxTotalBytes / users.length) return;
      const { owner, bytes } = largest;
      const skip = passed.get(owner) ?? 0;
      // A tenth at a time, since another key may then be the largest.
      let wanted = Math.min(excess, bytes - maxTotalBytes / users.length, bytes / 10);
      const batch: EndedJob[] = [];
      for (const job of ledger.table.oldestEndedOf(owner, BATCH, skip)) {
        if (wanted <= 0) break;
        batch.push(job);
        if (!pretended?.ids.has(job.id)) wanted -= job.bytes;
      }
      if (batch.length === 0) withNothingToGive.add(owner);
      if (pretended) passed.set(owner, skip + batch.length);
      this.#free(tally, batch);
    }
  }

  #free(tally: Tally, jobs: readonly EndedJob[]): void {
    const { pretended } = tally;
    if (!pretended && jobs.length > 0) this.#parts.ledger.delete(jobs);
    for (const { id, owner, bytes } of jobs) {
      if (pretended?.ids.has(id)) continue;
      pretended?.ids.add(id);
      pretended?.bytes.set(owner, (pretended.bytes.get(owner) ?? 0) + bytes);
      tally.jobs += 1;
      tally.bytes += bytes;
    }
  }

  async #sweepTasks(): Promise<void> {
    const { ledger, settings } = this.#parts;
    for (const [name, { keepRuns, keepFor, service, instances }] of Object.entries(settings.current.settings.tasks)) {
      if (keepRuns === undefined && keepFor === undefined) continue;
      // A service's back-off goes by the last run of each instance.
      const keep = Math.max(keepRuns ?? Number.MAX_SAFE_INTEGER, service ? instances : 0);
      for (let count = BATCH; count === BATCH; await nextTurn()) {
        const doomed = ledger.table.surplusRuns(name, keep, keepFor ? Date.now() - keepFor : 0, BATCH);
        count = doomed.length;
        if (count > 0) ledger.delete(doomed);
      }
    }
  }

  #sweepIn(ms: number): void {
    clearTimeout(this.#timer);
    this.#isDueSoon = ms === SOON_MS;
    this.#timer = setTimeout(() => {
      const { settings, logger } = this.#parts;
      const { jobs, tasks } = settings.current.settings;
      const shortest = Math.min(jobs.keepFor, ...Object.values(tasks).map(({ keepFor }) => keepFor ?? SWEEP_MS));
      this.#sweepIn(Math.min(SWEEP_MS, Math.max(SOON_MS, shortest)));
      // Invalid settings may be an attempt to keep more.
      if (!settings.refresh().fault)
        this.#sweepTasks()
          .then(() => this.sweep())
          .catch((error) => logger.warn(`Old jobs stay: ${messageOf(error)}`));
    }, ms).unref();
  }
}
