// The race at a launch. A mount's path is followed on the machine, where a running command could swap a step of it for
// a link. It cannot where each step that it may write is a mount point of its own, for those cannot be renamed.

import { identityOf } from '../../paths/real-folder.ts';
import { isWithin } from '../../paths/route.ts';
import type { Mount, MountKind, MountTable } from '../mounts/mount-table.ts';

/** What a command has mounted, by path. A mount that may have missed its place has no identity. */
export type Holdings = Record<string, { kind: MountKind; identity?: string | undefined }>;

/** The mounts of the machine's files that one of those commands, or any that writes `rivals`, could redirect. */
export function findUnsettled(mounts: Mount[], others: readonly Holdings[], rivals: readonly string[]): Mount[] {
  const identities = new Map<string, string | undefined>();
  const identity = (path: string): string | undefined => {
    if (!identities.has(path)) identities.set(path, identityOf(path));
    return identities.get(path);
  };
  return mounts.filter(
    ({ path }) =>
      rivals.some((folder) => path !== folder && isWithin(path, folder)) ||
      others.some((holdings) => canSwap(holdings, path, identity)),
  );
}

function canSwap(holdings: Holdings, path: string, identity: (path: string) => string | undefined): boolean {
  let mayWrite = false;
  let step = '';
  for (const name of path.split('/').slice(1)) {
    step += `/${name}`;
    const held = holdings[step];
    // A file that the machine replaces by a rename loses its mounts.
    if (mayWrite && (held?.identity === undefined || held.identity !== identity(step))) return true;
    if (held) mayWrite = held.kind === 'write';
  }
  return false;
}

/** Whether the mount can be made from inside the sandbox, where a link leads to nothing more than is there. */
export function onlyNarrows(table: MountTable, { path, kind }: Mount): boolean {
  const around = table.around(path)?.kind;
  return around === 'write' || (around === 'read' && kind !== 'write');
}

export function holdingsOf(mounts: readonly Mount[], unsettled: readonly Mount[]): Holdings {
  const written = mounts.filter(({ kind }) => kind === 'write').map(({ path }) => path);
  const holdings: Holdings = {};
  for (const mount of mounts.filter(({ path }) => isWithin(path, ...written))) {
    holdings[mount.path] = {
      kind: mount.kind,
      identity: unsettled.includes(mount) ? undefined : identityOf(mount.path),
    };
  }
  return holdings;
}
