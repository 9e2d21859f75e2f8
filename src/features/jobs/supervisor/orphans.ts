// When a supervisor is killed, nothing keeps the output or the time limit of its jobs any more, so they are stopped.
import { existsSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { parseObject } from '../../../base/config/json-object.ts';
import type { Child } from '../../../core/process/launcher.ts';
import { RunProcesses, type RunRecord, recordOf } from '../../../core/process/run-processes.ts';
import { processesOfRecords } from '../../../core/process/stage-processes.ts';
import { type JobResult, PROCESS_FILE, RESULT_FILE } from './protocol.ts';

/** After that, a session with the id of an ended job's may be a stranger's. */
const JUST_ENDED_MS = 5000;

/** Lets others end the job's processes, should the supervisor die first. */
export function noteProcess(folder: string, child: Child, killGraceMs: number): void {
  try {
    const note = { ...recordOf(child), stages: child.stages, killGraceMs };
    writeFileSync(join(folder, PROCESS_FILE), JSON.stringify(note), { mode: 0o600 });
  } catch {
    // The job runs all the same.
  }
}

/** Stops what is left of a job that no supervisor knows, and tells whether anything was. */
export async function stopOrphan(folder: string, graceMs: number): Promise<boolean> {
  // A job that ended by itself may leave a daemon.
  const note = existsSync(join(folder, RESULT_FILE)) ? undefined : readNote(folder);
  return note !== undefined && processesOfRecords(note.stages ?? [note]).stop(note.killGraceMs ?? graceMs);
}

/** What a supervisor of release 0.3.0, which notes no mark, may have left of a job. Undefined unless that can be told. */
export function leftByOldSupervisor(folder: string, result: JobResult, isService: boolean): RunProcesses | undefined {
  // A job that ended by itself may leave a daemon.
  if (!isService && !result.stopReason) return undefined;
  const note = Math.abs(Date.now() - result.finishedAt) < JUST_ENDED_MS ? readNote(folder) : undefined;
  return note && note.mark === undefined ? RunProcesses.ofJustEnded(note) : undefined;
}

/** Only for when no supervisor runs. Resolves to the number of jobs that still had a process. */
export async function stopAllOrphans(jobsFolder: string, graceMs: number): Promise<number> {
  const names = existsSync(jobsFolder) ? readdirSync(jobsFolder) : [];
  const found = await Promise.all(names.map((name) => stopOrphan(join(jobsFolder, name), graceMs)));
  return found.filter(Boolean).length;
}

function readNote(folder: string): (RunRecord & { stages?: RunRecord[]; killGraceMs?: number }) | undefined {
  try {
    const note = parseObject(readFileSync(join(folder, PROCESS_FILE), 'utf8'));
    return typeof note?.pid === 'number' ? { ...note, pid: note.pid } : undefined;
  } catch {
    return undefined;
  }
}
