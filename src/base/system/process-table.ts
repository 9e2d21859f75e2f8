import { execFileSync } from 'node:child_process';
import { readFileSync } from 'node:fs';

const MAX_PS_BYTES = 64 * 2 ** 20;

export interface ProcessStat {
  parent: number;
  group: number;
  session: number;
  /** On Linux, in clock ticks since the boot. */
  startTime: string;
}

/** What Linux knows of a process, or undefined when it is gone or a zombie. */
export function readLivingProcess(pid: number): ProcessStat | undefined {
  const stat = readProcessFile(pid, 'stat');
  if (stat === undefined) return undefined;
  // The second field is the program's name, which may itself hold spaces and brackets.
  const fields = stat.slice(stat.lastIndexOf(')') + 2).split(' ');
  const field = (number: number): string => fields[number - 3] ?? '';
  // A process whose first thread has ended shows as a zombie while its other threads run on.
  if (/^[ZX]?$/.test(field(3)) && Number(field(20)) <= 1) return undefined;
  return { parent: Number(field(4)), group: Number(field(5)), session: Number(field(6)), startTime: field(22) };
}

/** Undefined when the process is gone, or the file is not ours to read. */
export function readProcessFile(pid: number, name: 'stat' | 'status' | 'environ'): string | undefined {
  try {
    return readFileSync(`/proc/${pid}/${name}`, 'latin1');
  } catch {
    return undefined;
  }
}

/** For systems without /proc: these columns of `ps` for each living process selected, or undefined if `ps` fails. */
export function askPs(selection: readonly string[], ...columns: string[]): string[] | undefined {
  try {
    const format = ['stat', ...columns].flatMap((column) => ['-o', `${column}=`]);
    const table = execFileSync('ps', [...selection, ...format], {
      maxBuffer: MAX_PS_BYTES,
      encoding: 'utf8',
      env: { PATH: '/bin:/usr/bin', LC_ALL: 'C', TZ: 'UTC' },
      stdio: ['ignore', 'pipe', 'ignore'],
    });
    return table.split('\n').flatMap((row) => /^\s*[^Z\s]\S*\s+(.*\S)/.exec(row)?.[1] ?? []);
  } catch {
    return undefined;
  }
}
