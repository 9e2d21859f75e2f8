// The options that bound a container, other than its mounts. Each is one word, so no value can become another option.

import { readFileSync } from 'node:fs';
import { type Confinement, SandboxError } from '../confiner.ts';
import type { Limits } from '../settings.ts';
import type { Runtime } from './runtime.ts';
import type { ContainerSetting } from './settings.ts';

const ISOLATION = [
  ...['--pull=never', '--entrypoint=', '--interactive', '--log-driver=none', '--no-healthcheck', '--restart=no'],
  ...['--read-only', '--privileged=false', '--cap-drop=ALL', '--security-opt=no-new-privileges', '--ipc=private'],
  // SELinux would deny every mounted folder, unless the operator's files were labelled anew.
  '--security-opt=label=disable',
];
/** Podman's own settings could share these, or add variables. */
const PODMAN_ISOLATION = ['--pid=private', '--uts=private', '--systemd=false', '--http-proxy=false', '--unsetenv-all'];
/** Below this, Docker refuses and Podman cannot start a program. */
const LEAST_MEMORY = 6 * 2 ** 20;

export function isolationOptions({ client }: Runtime): string[] {
  return [...ISOLATION, ...(client.isPodman ? [...PODMAN_ISOLATION, '--read-only-tmpfs=false'] : [])];
}

/** As process 1, a program would ignore SIGTERM and reap no orphans. */
export function initOptions({ init }: Runtime): string[] {
  return ['--init', ...(init ? [`--init-path=${init}`] : [])];
}

export interface ContainerUser {
  /** `uid:gid` inside. */
  ids: string;
  /** The value of `--userns`. */
  namespace: string;
  /** Whether its files belong to the server's user. */
  isServersOwn: boolean;
}

export function userOf({ client, isRootless }: Runtime, setting: ContainerSetting): ContainerUser {
  const ownUid = process.getuid?.() ?? 0;
  const { uid = ownUid, gid = setting.uid ?? process.getgid?.() ?? 0 } = setting;
  const ids = `${uid}:${gid}`;
  if (!isRootless) return { ids, namespace: 'host', isServersOwn: uid === ownUid };
  if (client.isPodman) {
    const isChosen = setting.uid !== undefined || setting.gid !== undefined;
    // A Podman machine's user need not have the server's ids.
    const isMapped = isChosen || process.platform !== 'linux';
    return { ids, namespace: isMapped ? `keep-id:uid=${uid},gid=${gid}` : 'keep-id', isServersOwn: true };
  }
  if (!setting.uid && !setting.gid) return { ids: '0:0', namespace: 'host', isServersOwn: true };
  throw new SandboxError(`under rootless Docker only root's files belong to the server's user; remove "uid" and "gid"`);
}

export function requireKeepable(network: Confinement['network']): void {
  if (typeof network !== 'object' || network.hosts.length === 0) return;
  throw new SandboxError('a container cannot keep a "network" list of hosts; use true or false, or remove "container"');
}

export function limitOptions({ client, bounds, isLocalPodman }: Runtime, limits: Limits = {}): string[] {
  const { memory, cpuTime, fileSize, processes } = limits;
  for (const name of ['memory', 'processes'] as const) {
    if (limits[name] === undefined || bounds[name]) continue;
    const fix = "delegate that controller of cgroups v2 to the server's user, or remove the limit";
    throw new SandboxError(`${client.file} cannot apply "limits.${name}" on this machine; ${fix}`);
  }
  if (memory !== undefined && memory < LEAST_MEMORY) throw new SandboxError('"limits.memory" is under 6mb; raise it');
  const options: string[] = [];
  // A limit's signal would leave a core file in the working folder.
  if (cpuTime || fileSize) options.push('--ulimit=core=0:0', ...(isLocalPodman ? ownUlimits() : []));
  if (memory !== undefined) options.push(`--memory=${memory}`, `--memory-swap=${memory}`);
  if (processes !== undefined) options.push(`--pids-limit=${processes}`);
  if (fileSize !== undefined) options.push(`--ulimit=fsize=${fileSize}:${fileSize}`);
  if (cpuTime !== undefined) {
    // The keeper watches the sum. A process that ignores the signal at the first bound is killed at the second.
    const seconds = Math.ceil(cpuTime / 1000);
    options.push(`--ulimit=cpu=${seconds}:${seconds + 1}`);
  }
  return options;
}

/** Given any --ulimit, Podman forgets those of its settings, and asks for more of these two than it may be allowed. */
function ownUlimits(): string[] {
  const table = readFileSync('/proc/self/limits', 'latin1');
  const hardLimit = (row: string): number =>
    Number(new RegExp(`^Max ${row} +\\S+ +(\\d+)`, 'm').exec(table)?.[1] ?? Number.POSITIVE_INFINITY);
  const files = hardLimit('open files');
  // Podman lowers its own to this.
  const processes = Math.min(hardLimit('processes'), Number(readFileSync('/proc/sys/kernel/pid_max', 'latin1')));
  return [`--ulimit=nofile=${files}:${files}`, `--ulimit=nproc=${processes}:${processes}`];
}
