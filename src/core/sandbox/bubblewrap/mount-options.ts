import type { Mount, MountKind, MountTable } from '../mounts/mount-table.ts';

const OPTIONS: Record<MountKind, (mount: Mount) => string[]> = {
  read: ({ source, path }) => ['--ro-bind', source, path],
  write: ({ source, path }) => ['--bind', source, path],
  empty: ({ path }) => ['--tmpfs', path],
  hiddenFolder: ({ path }) => ['--tmpfs', path, '--remount-ro', path],
  hiddenFile: ({ path }) => ['--ro-bind', '/dev/null', path],
  // Root needs no capability to write the kernel's settings in /proc/sys.
  proc: ({ path }) => ['--proc', path, '--remount-ro', path],
  dev: ({ path }) => ['--dev', path],
};

export function mountOptions(table: MountTable): string[] {
  const mounts = table.mounts();
  return [
    ...mounts.flatMap((mount) => OPTIONS[mount.kind](mount)),
    ...table.links().flatMap(({ path, target }) => ['--symlink', target, path]),
    ...(mounts.some(({ path }) => path === '/') ? [] : ['--remount-ro', '/']),
  ];
}
