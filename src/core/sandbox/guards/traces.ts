// What the guards need in the operator's folders while commands run there, and how each is undone.

import { randomUUID } from 'node:crypto';
import {
  closeSync,
  fchmodSync,
  lstatSync,
  mkdirSync,
  readlinkSync,
  renameSync,
  rmdirSync,
  rmSync,
  symlinkSync,
  writeFileSync,
} from 'node:fs';
import { codeOf, messageOf } from '../../../base/errors/causes.ts';
import { CREATE_NEW, openRegularFile } from '../../paths/exposed-file.ts';
import { atRealPath, readRealFile } from '../../paths/real-folder.ts';
import { type HashName, setSkipped } from '../../workspace/git/index-file.ts';
import { SandboxError } from '../confiner.ts';
import { realPathIfAny } from '../writable-folders.ts';
import type { Guard, Placeholder } from './guard.ts';
import type { LocatedGuard } from './locate.ts';

export interface MadePlaceholder {
  kind: 'placeholder';
  path: string;
  placeholder: Placeholder;
}

/** Nothing can be mounted on a link, so one on the way to a guarded path is put back if it is changed. */
export interface KeptLink {
  kind: 'link';
  path: string;
  target: string;
  /** What is guarded by way of it. That stays guarded while the link is gone. */
  real: string | undefined;
  protection: Guard['protection'];
}

/** Entries of the Git index at `path` that were given the skip-worktree bit. */
export interface SkippedEntries {
  kind: 'skipped';
  path: string;
  hash: HashName;
  names: string[];
}

export type Trace = MadePlaceholder | KeptLink | SkippedEntries;

export function guardOfLink({ path, target, real, protection }: KeptLink): LocatedGuard {
  // That path was a real one. If it leads through a link by now, the guard that found it says where to.
  const isStillReal = real !== undefined && realPathIfAny(real)[0] === real;
  return { path, protection, real: isStillReal ? real : undefined, links: [{ path, target }] };
}

export function makePlaceholder({ path, placeholder }: MadePlaceholder): void {
  try {
    atRealPath(path, (held) => {
      if (placeholder === 'folder') return mkdirSync(held);
      // Git on the machine must never find it half written.
      const draft = `${held}.${randomUUID()}`;
      try {
        writeReadable(draft, placeholder.text);
        if (!lstatSync(held, { throwIfNoEntry: false })) renameSync(draft, held);
      } finally {
        rmSync(draft, { force: true });
      }
    });
  } catch (error) {
    if (codeOf(error) === 'EEXIST') return;
    const reason = codeOf(error) ?? messageOf(error);
    throw new SandboxError(`${path} must exist to be protected, and cannot be created (${reason})`);
  }
}

/** Whatever our umask is: the Git of another user dies of a `commondir` that it cannot read. */
function writeReadable(file: string, text: string): void {
  const descriptor = openRegularFile(file, CREATE_NEW, 0o644);
  try {
    fchmodSync(descriptor, 0o644);
    writeFileSync(descriptor, text);
  } finally {
    closeSync(descriptor);
  }
}

/** Says what it did, if the link had been changed. Whatever took its place is kept beside it. */
export function restoreLink({ path, target }: KeptLink): string | undefined {
  try {
    return atRealPath(path, (held) => {
      const stat = lstatSync(held, { throwIfNoEntry: false });
      if (stat?.isSymbolicLink() && readlinkSync(held) === target) return undefined;
      const suffix = `.replaced-${randomUUID().slice(0, 8)}`;
      if (stat) renameSync(held, held + suffix);
      symlinkSync(target, held);
      const aside = stat ? ` What stood there is ${path}${suffix}.` : '';
      return `The protected link ${path} was changed while commands ran, and has been put back.${aside}`;
    });
  } catch (error) {
    if (codeOf(error) === 'ENOENT') return undefined;
    throw new SandboxError(`the protected link ${path} cannot be put back (${codeOf(error) ?? messageOf(error)})`);
  }
}

/** False if it must be tried again. What somebody has changed meanwhile stays. */
export function undo(trace: MadePlaceholder | SkippedEntries): boolean {
  try {
    if (trace.kind === 'skipped') setSkipped(trace.path, trace.hash, trace.names, false);
    else if (trace.placeholder === 'folder') atRealPath(trace.path, rmdirSync);
    else if (readRealFile(trace.path, 64)?.toString() === trace.placeholder.text) atRealPath(trace.path, rmSync);
    return true;
  } catch (error) {
    const code = codeOf(error) ?? '';
    return !(['EACCES', 'EBUSY', 'ENOSPC'].includes(code) || (trace.kind === 'skipped' && code === 'EEXIST'));
  }
}
