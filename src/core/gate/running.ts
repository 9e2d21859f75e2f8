import { readFileSync, rmSync } from 'node:fs';
import * as z from 'zod';
import { writeAtomically } from '../../base/files/atomic-write.ts';
import { RunProcesses, type RunRecord } from '../process/run-processes.ts';
import { recordsOf } from '../process/stage-processes.ts';
import type { Run } from './run-plan.ts';

/** Most commands have ended by then, and cost no write. */
const NOTE_AFTER_MS = 250;

const notesSchema = z.array(
  z.object({
    pid: z.number(),
    startTime: z.string().optional(),
    mark: z.string().optional(),
    sessionToken: z.string().optional(),
  }),
);

/** The synchronous commands that run now. Those that last are noted in a file, for the server that follows a crash. */
export class Running {
  readonly #file: string;
  /** Each with its owner. */
  readonly #runs = new Map<Run, string>();
  readonly #noted = new Map<Run, readonly RunRecord[]>();
  /** A crashed server's commands stay in the file until they are gone, in case this one crashes too. */
  #inherited: RunRecord[];
  #timer: NodeJS.Timeout | undefined;

  constructor(file: string) {
    this.#file = file;
    this.#inherited = readNotes(file);
  }

  get size(): number {
    return this.#runs.size;
  }

  countOf(owner: string): number {
    return [...this.#runs.values()].filter((other) => other === owner).length;
  }

  add(run: Run, owner: string): void {
    this.#runs.set(run, owner);
    this.#noteSoon();
  }

  delete(run: Run): void {
    this.#runs.delete(run);
    // It may have left a daemon, which the next server must not take for a stray.
    if (this.#noted.delete(run)) this.#write();
  }

  /** Stops what a crashed server's commands have left, and resolves to the number of those that had left any. */
  async stopInherited(graceMs: number): Promise<number> {
    const found = await Promise.all(this.#inherited.map((record) => RunProcesses.ofRecord(record).stop(graceMs)));
    this.#inherited = [];
    this.#write();
    return found.filter(Boolean).length;
  }

  /** Resolves to their number, once they are gone. */
  async stopThoseOf(owners: readonly string[]): Promise<number> {
    const runs = [...this.#runs].filter(([, owner]) => owners.includes(owner)).map(([run]) => run);
    for (const run of runs) run.stop('hangup');
    await Promise.allSettled(runs.map((run) => run.outcome));
    return runs.length;
  }

  /** Resolves when they are all gone. */
  async stopAll(): Promise<void> {
    for (const run of this.#runs.keys()) run.stop('shutdown');
    await Promise.allSettled([...this.#runs.keys()].map((run) => run.outcome));
    clearTimeout(this.#timer);
    this.#noted.clear();
    this.#write();
  }

  #noteSoon(): void {
    this.#timer ??= setTimeout(() => {
      this.#timer = undefined;
      const lasting = [...this.#runs.keys()].filter((run) => performance.now() - run.startedAt >= NOTE_AFTER_MS);
      const before = this.#noted.size;
      for (const run of lasting) this.#note(run);
      if (this.#noted.size > before) this.#write();
      if (this.#noted.size < this.#runs.size) this.#noteSoon();
    }, NOTE_AFTER_MS).unref();
  }

  #note(run: Run): void {
    const child = run.child();
    if (!child || this.#noted.has(run)) return;
    this.#noted.set(run, recordsOf(child));
  }

  #write(): void {
    const all = [...this.#inherited, ...[...this.#noted.values()].flat()];
    try {
      if (all.length > 0) writeAtomically(this.#file, JSON.stringify(all));
      else rmSync(this.#file, { force: true });
    } catch {
      // A full disk is reported by the audit log, and is no reason to stop a command.
    }
  }
}

function readNotes(file: string): RunRecord[] {
  try {
    return notesSchema.parse(JSON.parse(readFileSync(file, 'utf8')));
  } catch {
    return [];
  }
}
