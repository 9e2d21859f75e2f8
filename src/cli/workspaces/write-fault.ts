import { accessSync, constants, type Stats, statSync } from 'node:fs';
import { shellQuote } from '../../base/config/installation.ts';
import { codeOf } from '../../base/errors/causes.ts';
import type { WorkspaceSetting } from '../../core/workspace/settings.ts';

const WRITE_AND_ENTER = 0o3;

/** Why the commands of a writable workspace cannot write its folder, if they cannot. */
export function findWriteFault(root: string, setting: WorkspaceSetting): { problem: string; fix: string } | undefined {
  const stat = statSync(root, { throwIfNoEntry: false });
  if (!setting.write || !stat) return undefined;
  const fault = (cause: string, fix: string): { problem: string; fix: string } => ({
    problem: `Commands cannot write ${root}: ${cause}.`,
    fix,
  });
  const denial = denialOf(root);
  if (denial === 'EROFS') return fault('its file system is read-only', 'Mount it writable, or set "write": false');

  const isRoot = process.getuid?.() === 0;
  const { uid, gid } = (isRoot && setting.container) || {};
  const user = uid ?? process.getuid?.();
  const group = gid ?? uid ?? process.getgid?.();
  // Root may write anything here, but has no capabilities inside.
  if (isRoot ? modesLetWrite(stat, user, group) : denial === undefined) return undefined;
  if (stat.uid === user) return fault('its modes forbid that', `Run: chmod u+wx ${shellQuote(root)}`);
  return fault(
    `it belongs to user ${stat.uid}, and they run as user ${user}, without privileges`,
    `Run agent-exec as its owner, or run: chown -R ${user} ${shellQuote(root)}`,
  );
}

function denialOf(folder: string): string | undefined {
  try {
    accessSync(folder, constants.W_OK | constants.X_OK);
    return undefined;
  } catch (error) {
    return codeOf(error);
  }
}

function modesLetWrite({ mode, uid, gid }: Stats, user: number | undefined, group: number | undefined): boolean {
  const bits = uid === user ? mode >> 6 : gid === group ? mode >> 3 : mode;
  return (bits & WRITE_AND_ENTER) === WRITE_AND_ENTER;
}
