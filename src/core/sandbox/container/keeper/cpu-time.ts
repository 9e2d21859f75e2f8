// No runtime bounds the processor time of a whole container, but Linux counts it for the container's cgroup.

import { readFileSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import type { Container } from './container.ts';

const POLL_MS = 250;

/** Never settles where the count is out of sight, as in a virtual machine. Each process is still bounded there. */
export async function whenOverCpuTime(container: Container, limitMs: number): Promise<void> {
  let pid: number | undefined;
  while (!pid) {
    await sleep(POLL_MS);
    pid = (await container.state()).Pid;
  }
  // With the container's id in its name, it cannot be the cgroup of a stranger with the same pid.
  const cgroups = readIfThere(`/proc/${pid}/cgroup`)
    .split('\n')
    .filter((line) => line.includes(container.id));
  while (Math.max(0, ...cgroups.map(usedMs)) < limitMs) await sleep(POLL_MS);
}

function usedMs(cgroup: string): number {
  const [, controllers = '', path = ''] = /^\d+:([^:]*):(.*)$/.exec(cgroup) ?? [];
  if (controllers.split(',').includes('cpuacct')) {
    return Number(readIfThere(`/sys/fs/cgroup/cpuacct${path}/cpuacct.usage`)) / 1e6;
  }
  if (controllers !== '') return 0;
  return Number(/^usage_usec (\d+)/m.exec(readIfThere(`/sys/fs/cgroup${path}/cpu.stat`))?.[1] ?? 0) / 1000;
}

function readIfThere(file: string): string {
  try {
    return readFileSync(file, 'utf8');
  } catch {
    return '';
  }
}
