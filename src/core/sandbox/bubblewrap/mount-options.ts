import { existsSync, readdirSync, statSync } from 'node:fs';
import { isWithin, type Route } from '../../paths/route.ts';
import type { Mount, MountKind } from '../mounts/mount-table.ts';

const OPTIONS: Record<MountKind, (mount: Mount) => string[]> = {
  read: ({ source, path }) => ['--ro-bind', source, path],
  write: ({ source, path }) => ['--bind', source, path],
  empty: ({ path }) => ['--tmpfs', path],
  hiddenFolder: ({ path }) => ['--tmpfs', path, '--remount-ro', path],
  hiddenFile: ({ path }) => ['--ro-bind', '/dev/null', path],
  proc: ({ path }) => ['--proc', path],
  dev: ({ path }) => ['--dev', path],
};

/** Root needs no capability to write the kernel's settings in /proc/sys. */
export const SEAL_PROC = ['--remount-ro', '/proc'];

export interface FileSystem {
  /** Parents first. */
  mounts: readonly Mount[];
  links: Route['links'];
}

/**
 * bwrap follows links on the machine, in a mount's source and in its target. So the mounts whose paths a command could
 * swap are left to a second bwrap inside the first, where a link leads only to what the first one shows.
 */
export function mountOptions({ mounts, links }: FileSystem): { first: string[]; second: string[] } {
  const unsettled = mounts.filter(({ isUnsettled }) => isUnsettled).map(({ path }) => path);
  const isLate = ({ path }: Mount): boolean => isWithin(path, ...unsettled);
  const first = [
    ...mounts.filter((mount) => !isLate(mount)).flatMap((mount) => OPTIONS[mount.kind](mount)),
    ...links.flatMap(({ path, target }) => ['--symlink', target, path]),
    ...(mounts.some(({ path }) => path === '/') ? [] : ['--remount-ro', '/']),
  ];
  const second = mounts.filter(isLate).flatMap((mount) => OPTIONS[mount.kind]({ ...mount, source: mount.path }));
  return { first, second };
}

/** The second bwrap must write in /proc, so for root the first seals each part of it that belongs to the machine. */
export function sealKernelSettings(): string[] {
  const parts = readdirSync('/proc', { withFileTypes: true })
    .filter((entry) => !/^\d+$/.test(entry.name) && !entry.isSymbolicLink())
    .filter((entry) => entry.isDirectory() || statSync(`/proc/${entry.name}`).mode & 0o222)
    .map(({ name }) => `/proc/${name}`);
  // systemd mounts this one on demand, and it would arrive writable.
  const onDemand = ['/proc/sys/fs/binfmt_misc'].filter(existsSync);
  return [
    ...parts.flatMap((path) => ['--ro-bind', path, path]),
    ...onDemand.flatMap((path) => ['--tmpfs', path]),
    // These are the sandbox's own, and --disable-userns sets one.
    ...['--bind', '/proc/sys/user', '/proc/sys/user'],
  ];
}
