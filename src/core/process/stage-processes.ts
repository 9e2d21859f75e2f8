// A pipeline is one run for each of its stages. These functions treat it and a single program alike.
import type { Child } from './launcher.ts';
import { RunProcesses, type RunRecord, recordOf } from './run-processes.ts';

export type Processes = Pick<RunProcesses, 'stop' | 'signal'>;

export function recordsOf(child: Child): readonly RunRecord[] {
  return child.stages ?? [recordOf(child)];
}

export function processesOfChild(child: Child, isReaped: boolean): Processes {
  // A stage may have ended hours before the others, so its pid alone proves nothing.
  return child.stages ? processesOfRecords(child.stages) : RunProcesses.ofChild(child, isReaped);
}

export function processesOfRecords(records: readonly RunRecord[]): Processes {
  const runs = records.map((record) => RunProcesses.ofRecord(record));
  return {
    stop: async (graceMs, signal) => (await Promise.all(runs.map((run) => run.stop(graceMs, signal)))).includes(true),
    signal: (signal) => runs.map((run) => run.signal(signal)).includes(true),
  };
}
