// A server finds the commands that an earlier one started by a variable of their outermost processes. Whatever runs in
// a sandbox or a container can give itself any variable, so only our user's processes in our PID namespace are believed.

import { readdirSync, readlinkSync } from 'node:fs';
import { askPs, readProcessFile } from '../../base/system/process-table.ts';

export interface MarkedProcess {
  pid: number;
  value: string;
}

/** The living processes that have this variable. One command may have several. A value must hold no white space. */
export function findMarked(variable: string): MarkedProcess[] {
  return process.platform === 'linux' ? findInProc(variable) : findMarkedByPs(variable);
}

function findInProc(variable: string): MarkedProcess[] {
  const ownNamespace = namespaceOf(process.pid, 'pid');
  const pids = readdirSync('/proc').map(Number).filter(Number.isInteger);
  return pids.flatMap((pid) => {
    if (namespaceOf(pid, 'pid') !== ownNamespace) return [];
    const value = valueAmong(readProcessFile(pid, 'environ')?.split('\0') ?? [], variable);
    if (value === undefined) return [];
    // The namespace is asked for again, since the pid may have passed to another process meanwhile.
    return userOf(pid) === process.getuid?.() && namespaceOf(pid, 'pid') === ownNamespace ? { pid, value } : [];
  });
}

/** `ps` prints the environment after the arguments, which a caller chooses. So those are asked for alone, and cut off. */
export function findMarkedByPs(variable: string): MarkedProcess[] {
  const commands = commandsOfOwnUser([]);
  const withEnvironment = commandsOfOwnUser([process.platform === 'darwin' ? '-E' : 'e']);
  return [...withEnvironment].flatMap(([pid, text]) => {
    const command = commands.get(pid);
    if (command === undefined || !text.startsWith(command)) return [];
    const value = valueAmong(text.slice(command.length).split(' '), variable);
    return value === undefined ? [] : { pid, value };
  });
}

/** Such as `net:[4026531840]`. Undefined when the process is gone, or not ours to look at. */
export function namespaceOf(pid: number, kind: 'pid' | 'user' | 'net'): string | undefined {
  try {
    return readlinkSync(`/proc/${pid}/ns/${kind}`);
  } catch {
    return undefined;
  }
}

function commandsOfOwnUser(options: readonly string[]): Map<number, string> {
  const commands = new Map<number, string>();
  for (const row of askPs(['-A', '-ww', ...options], 'pid', 'uid', 'command') ?? []) {
    const [, pid, uid, command] = /^(\d+) +(\d+) +(.*)$/.exec(row) ?? [];
    if (command !== undefined && Number(uid) === process.getuid?.()) commands.set(Number(pid), command);
  }
  return commands;
}

function valueAmong(entries: readonly string[], variable: string): string | undefined {
  return entries.findLast((entry) => entry.startsWith(`${variable}=`))?.slice(variable.length + 1);
}

function userOf(pid: number): number {
  return Number(/^Uid:\t(\d+)/m.exec(readProcessFile(pid, 'status') ?? '')?.[1]);
}
