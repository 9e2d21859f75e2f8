import { readFileSync, type Stats, statSync } from 'node:fs';
import { codeOf, messageOf } from '../errors/causes.ts';

type FileContent = { bytes: Buffer } | { missing: true } | { unreadable: string };

// File times are coarse: for this long after a change, a second one may leave the stat the same.
const COARSEST_CLOCK_MS = 2000;

/** A file's latest content, for the price of one stat while it stays the same. */
export class WatchedFile {
  readonly path: string;
  content: FileContent = { missing: true };
  #trustedStat: Stats | undefined;

  constructor(path: string) {
    this.path = path;
    this.refresh();
  }

  /** Whether the content differs from the last look. */
  refresh(): boolean {
    const previous = this.content;
    this.content = this.#read();
    return !isSame(previous, this.content);
  }

  #read(): FileContent {
    const trustedStat = this.#trustedStat;
    this.#trustedStat = undefined;
    try {
      const stat = statSync(this.path, { throwIfNoEntry: false });
      if (!stat) return { missing: true };
      if (!stat.isFile()) return { unreadable: 'it is not a file' };
      const hasSettled = Date.now() - stat.ctimeMs > COARSEST_CLOCK_MS;
      const content = trustedStat && isUnchanged(trustedStat, stat) ? this.content : { bytes: readFileSync(this.path) };
      if (hasSettled) this.#trustedStat = stat;
      return content;
    } catch (error) {
      return ['ENOENT', 'ENOTDIR'].includes(codeOf(error) ?? '') ? { missing: true } : { unreadable: messageOf(error) };
    }
  }
}

function isUnchanged(a: Stats, b: Stats): boolean {
  return a.ino === b.ino && a.size === b.size && a.mtimeMs === b.mtimeMs && a.ctimeMs === b.ctimeMs;
}

function isSame(a: FileContent, b: FileContent): boolean {
  if ('bytes' in a) return a === b || ('bytes' in b && a.bytes.equals(b.bytes));
  return 'missing' in a ? 'missing' in b : 'unreadable' in b && a.unreadable === b.unreadable;
}
