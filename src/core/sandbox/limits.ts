import { readFileSync } from 'node:fs';
import { constants } from 'node:os';
import type { Limits } from './settings.ts';

interface Status {
  exitCode: number | null;
  signal: string | null;
}

const LIMIT_NAMES = ['memory', 'cpuTime', 'fileSize', 'processes'] as const;

/** Where several settings bound one command, the lowest of each holds. Undefined if none sets any. */
export function lowestLimits(all: readonly (Limits | undefined)[]): Limits | undefined {
  let lowest: Limits | undefined;
  for (const name of LIMIT_NAMES) {
    const values = all.flatMap((limits) => limits?.[name] ?? []);
    if (values.length > 0) lowest = { ...lowest, [name]: Math.min(...values) };
  }
  return lowest;
}

export function prlimitOptions({ memory, cpuTime, fileSize, processes }: Limits): string[] {
  const own = readFileSync('/proc/self/limits', 'latin1');
  const option = (flag: string, row: string, soft: number | undefined, margin = 0): string[] => {
    if (soft === undefined) return [];
    // Nobody may raise a hard limit, so a lower one of the server's stands.
    const ceiling = Number(new RegExp(`^Max ${row} +\\S+ +(\\d+)`, 'm').exec(own)?.[1] ?? Number.POSITIVE_INFINITY);
    return [`--${flag}=${Math.min(soft, ceiling)}:${Math.min(soft + margin, ceiling)}`];
  };
  return [
    // Not the address space, of which Node.js and Go reserve far more than they use.
    ...option('data', 'data size', memory),
    // The soft limit sends SIGXCPU, which tells the cause. The hard one kills a program that ignores it.
    ...option('cpu', 'cpu time', cpuTime && wholeSeconds(cpuTime), 1),
    ...option('fsize', 'file size', fileSize),
    ...option('nproc', 'processes', processes),
    // A limit's signal would leave a core file in the working folder.
    '--core=0',
  ];
}

/** Tells the agent which limit ended a run, where that can be known: memory and processes only make a call fail. */
export function limitThatEnded(
  limitsByStage: readonly (Limits | undefined)[],
  status: Status & { stages?: readonly Status[] | undefined },
): string | undefined {
  return (status.stages ?? [status]).map((stage, at) => limitThatEndedStage(limitsByStage[at], stage)).find(Boolean);
}

function limitThatEndedStage({ cpuTime, fileSize }: Limits = {}, { exitCode, signal }: Status): string | undefined {
  // A sandbox or a shell reports signal n as exit code 128 + n.
  const diedOf = (name: 'SIGXCPU' | 'SIGXFSZ'): boolean =>
    signal === name || exitCode === 128 + constants.signals[name];
  if (cpuTime && diedOf('SIGXCPU')) {
    const reached = `it reached its limit of ${wholeSeconds(cpuTime)} s of processor time`;
    return `${reached}; split the work, or ask the operator to raise limits.cpuTime`;
  }
  if (fileSize && diedOf('SIGXFSZ')) {
    const reached = `a file reached its limit of ${fileSize} bytes, and is cut off there`;
    return `${reached}; write less, or ask the operator to raise limits.fileSize`;
  }
  return undefined;
}

function wholeSeconds(ms: number): number {
  return Math.ceil(ms / 1000);
}
