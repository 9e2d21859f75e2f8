// What /proc tells of running processes.
import { readdirSync, readFileSync } from 'node:fs';

const MS_A_TICK = 10;

/** `ms` is its processor time, with that of its children that have ended. Undefined if it has ended itself. */
export function processOf(pid) {
  try {
    const [, name, rest] = /\((.*)\) (.*)/s.exec(readFileSync(`/proc/${pid}/stat`, 'utf8'));
    const fields = rest.split(' ').map(Number);
    const ticks = fields.slice(11, 15).reduce((sum, part) => sum + part);
    return { pid, name, parent: fields[1], ms: ticks * MS_A_TICK };
  } catch {
    return undefined;
  }
}

/** A process and all its descendants. */
export function familyOf(pid) {
  const all = readdirSync('/proc').flatMap((name) => (/^\d+$/.test(name) && processOf(Number(name))) || []);
  const family = all.filter((one) => one.pid === pid);
  for (const member of family) family.push(...all.filter(({ parent }) => parent === member.pid));
  return family;
}

export function peakMegabytes(pid) {
  return Number(/VmHWM:\s*(\d+)/.exec(readFileSync(`/proc/${pid}/status`, 'utf8'))[1]) / 1024;
}
