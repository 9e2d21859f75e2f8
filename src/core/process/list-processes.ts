import { readdirSync } from 'node:fs';
import { askPs, type ProcessStat, readLivingProcess, readProcessFile } from '../../base/system/process-table.ts';
import { MARK_VARIABLE } from './run-mark.ts';

export interface ListedProcess extends ProcessStat {
  pid: number;
  mark: string | undefined;
  isKeeper?: boolean;
}

/** Our own processes in and around a sandbox have this variable, and the command does not. */
export const KEEPER_VARIABLE = 'AGENT_EXEC_KEEPER';

const MARK_IN_ENVIRONMENT = new RegExp(`(?:^|\0)${MARK_VARIABLE}=([^\0]*)`);
const MARK_IN_PS = new RegExp(` ${MARK_VARIABLE}=(\\S*)`, 'g');
const PS_ROW = /^(\d+) +(\d+) +(\d+) +(\S+ +\S+ +\d+ +\S+ +\d+)(.*)$/;

/** The living processes, or undefined if the system does not tell. Linux leaves out those older than `sinceTicks`. */
export function listProcesses(sinceTicks: number): ListedProcess[] | undefined {
  return process.platform === 'linux' ? listFromProc(sinceTicks) : listFromPs();
}

function listFromProc(sinceTicks: number): ListedProcess[] | undefined {
  let pids: number[];
  try {
    pids = readdirSync('/proc').map(Number).filter(Number.isInteger);
  } catch {
    return undefined;
  }
  return pids.flatMap((pid) => {
    const stat = readLivingProcess(pid);
    if (!stat || Number(stat.startTime) < sinceTicks) return [];
    const environment = readProcessFile(pid, 'environ') ?? '';
    const isKeeper = `\0${environment}`.includes(`\0${KEEPER_VARIABLE}=`);
    return { ...stat, pid, mark: MARK_IN_ENVIRONMENT.exec(environment)?.[1], isKeeper };
  });
}

/** The `ps` of macOS shows no session ids, so the group stands in. The environment follows the arguments. */
export function listFromPs(): ListedProcess[] | undefined {
  const withEnvironment = process.platform === 'darwin' ? '-E' : 'e';
  return askPs(['-A', '-ww', withEnvironment], 'pid', 'ppid', 'pgid', 'lstart', 'command')?.flatMap((row) => {
    const [, pid, parent, group, startTime, command = ''] = PS_ROW.exec(row) ?? [];
    if (!startTime) return [];
    const mark = [...command.matchAll(MARK_IN_PS)].at(-1)?.[1];
    return { pid: Number(pid), parent: Number(parent), group: Number(group), session: Number(group), startTime, mark };
  });
}

/** Whether it is in a PID namespace below ours, as in a sandbox or a container. */
export function isInInnerNamespace(pid: number): boolean {
  return namespaceDepth(pid) > namespaceDepth(process.pid);
}

function namespaceDepth(pid: number): number {
  return /^NSpid:\t(.*)$/m.exec(readProcessFile(pid, 'status') ?? '')?.[1]?.split('\t').length ?? 0;
}
