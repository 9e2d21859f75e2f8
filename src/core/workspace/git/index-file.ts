// Git must take a tracked file that is hidden for unchanged, not for emptied or deleted. Its own mark for that is the
// index's skip-worktree bit. The format is that of gitformat-index(5).

import { createHash } from 'node:crypto';
import { closeSync, fchmodSync, fchownSync, futimesSync, lstatSync, renameSync, rmSync, writeFileSync } from 'node:fs';
import { CREATE_NEW, openRegularFile } from '../../paths/exposed-file.ts';
import { atRealPath, readRealFile } from '../../paths/real-folder.ts';

export type HashName = 'sha1' | 'sha256';

interface Entry {
  /** Its bytes, as Latin-1, so that any name survives. */
  name: string;
  start: number;
  nameStart: number;
  nameEnd: number;
  end: number;
  flags: number;
  moreFlags: number;
}

const MAX_BYTES = 32 * 1024 * 1024;
const HEADER_BYTES = 12;
const STAT_BYTES = 40;
const HASH_BYTES: Record<HashName, number> = { sha1: 20, sha256: 32 };
const HAS_MORE_FLAGS = 0x4000;
const MERGE_STAGE = 0x3000;
const SKIP_WORKTREE = 0x4000;
/** These hold offsets of entries. Git does without them. */
const OFFSET_TABLES = ['EOIE', 'IEOT'];

/** The entries at or below these paths that lack the bit, by the names that `setSkipped` takes. */
export function findUnskipped(file: string, hash: HashName, paths: readonly string[]): string[] {
  const prefixes = paths.map((path) => `${Buffer.from(path).toString('latin1')}/`);
  return (readIndex(file, hash)?.entries ?? [])
    .filter(({ flags, moreFlags }) => !(flags & MERGE_STAGE) && !(moreFlags & SKIP_WORKTREE))
    .map(({ name }) => name)
    .filter((name) => prefixes.some((prefix) => `${name}/`.startsWith(prefix)));
}

/** It takes Git's lock, and throws with the code EEXIST if somebody else has that. */
export function setSkipped(file: string, hash: HashName, names: readonly string[], isSkipped: boolean): void {
  atRealPath(file, (held) => {
    const lock = `${held}.lock`;
    const { atimeMs, mtimeMs, mode, uid, gid } = lstatSync(held);
    const descriptor = openRegularFile(lock, CREATE_NEW, mode & 0o666);
    try {
      const index = readIndex(file, hash);
      if (!index) return rmSync(lock);
      writeFileSync(descriptor, rewritten(index, hash, new Set(names), isSkipped));
      // Its owner must still be able to read it, whatever our user and umask are.
      fchmodSync(descriptor, mode & 0o666);
      if (process.getuid?.() === 0) fchownSync(descriptor, uid, gid);
      // Git distrusts the entries that are as young as the index, and must go on doing so.
      futimesSync(descriptor, atimeMs / 1000, (mtimeMs - 1) / 1000);
      renameSync(lock, held);
    } catch (error) {
      rmSync(lock, { force: true });
      throw error;
    } finally {
      closeSync(descriptor);
    }
  });
}

interface Index {
  bytes: Buffer;
  version: number;
  entries: Entry[];
  extensions: Buffer[];
}

/** Undefined if it is missing, damaged, too large, or split into two files. */
function readIndex(file: string, hash: HashName): Index | undefined {
  const bytes = readRealFile(file, MAX_BYTES);
  if (bytes?.toString('latin1', 0, 4) !== 'DIRC') return undefined;
  try {
    const version = bytes.readUInt32BE(4);
    if (version < 2 || version > 4) return undefined;
    const entries: Entry[] = [];
    let nameBytes = 0;
    for (let left = bytes.readUInt32BE(8); left > 0; left--) {
      const entry = readEntry(bytes, version, hash, entries.at(-1));
      // In version 4 a name repeats the one before it, so the names can be far larger than the file.
      nameBytes += entry.name.length;
      if (nameBytes > MAX_BYTES) return undefined;
      entries.push(entry);
    }
    const extensions: Buffer[] = [];
    let at = entries.at(-1)?.end ?? HEADER_BYTES;
    while (at < bytes.length - HASH_BYTES[hash]) {
      const signature = bytes.toString('latin1', at, at + 4);
      const end = at + 8 + bytes.readUInt32BE(at + 4);
      if (signature === 'link' || !/^[a-z]{4}$/i.test(signature)) return undefined;
      if (!OFFSET_TABLES.includes(signature)) extensions.push(bytes.subarray(at, end));
      at = end;
    }
    return at === bytes.length - HASH_BYTES[hash] ? { bytes, version, entries, extensions } : undefined;
  } catch (error) {
    if (error instanceof RangeError) return undefined;
    throw error;
  }
}

function readEntry(bytes: Buffer, version: number, hash: HashName, previous: Entry | undefined): Entry {
  const start = previous?.end ?? HEADER_BYTES;
  const flagsAt = start + STAT_BYTES + HASH_BYTES[hash];
  const flags = bytes.readUInt16BE(flagsAt);
  const moreFlags = flags & HAS_MORE_FLAGS ? bytes.readUInt16BE(flagsAt + 2) : 0;
  const nameStart = flagsAt + (flags & HAS_MORE_FLAGS ? 4 : 2);
  let at = nameStart;
  let kept = '';
  if (version === 4) {
    // A name begins with the number of bytes to drop from the end of the one before.
    let dropped = bytes.readUInt8(at) & 0x7f;
    while (bytes.readUInt8(at++) & 0x80) dropped = (dropped + 1) * 128 + (bytes.readUInt8(at) & 0x7f);
    kept = previous?.name.slice(0, previous.name.length - dropped) ?? '';
  }
  const nameEnd = bytes.indexOf(0, at);
  if (nameEnd < 0 || kept.length > 4096) throw new RangeError('the name has no end');
  const end = nameEnd + zerosAfter(nameEnd - start, version);
  return { name: kept + bytes.toString('latin1', at, nameEnd), start, nameStart, nameEnd, end, flags, moreFlags };
}

function zerosAfter(length: number, version: number): number {
  return version === 4 ? 1 : 8 - (length % 8);
}

function rewritten(index: Index, hash: HashName, names: ReadonlySet<string>, isSkipped: boolean): Buffer {
  const { bytes, version, entries, extensions } = index;
  let usesMoreFlags = false;
  const parts = entries.map(({ name, start, nameStart, nameEnd, end, flags, moreFlags }) => {
    let wanted = moreFlags;
    if (names.has(name)) wanted = isSkipped ? moreFlags | SKIP_WORKTREE : moreFlags & ~SKIP_WORKTREE;
    usesMoreFlags ||= wanted !== 0;
    if (wanted === moreFlags) return bytes.subarray(start, end);
    const bothFlags = Buffer.alloc(wanted ? 4 : 2);
    bothFlags.writeUInt16BE(wanted ? flags | HAS_MORE_FLAGS : flags & ~HAS_MORE_FLAGS);
    if (wanted) bothFlags.writeUInt16BE(wanted, 2);
    const head = bytes.subarray(start, start + STAT_BYTES + HASH_BYTES[hash]);
    const entry = Buffer.concat([head, bothFlags, bytes.subarray(nameStart, nameEnd)]);
    return Buffer.concat([entry, Buffer.alloc(zerosAfter(entry.length, version))]);
  });
  const body = Buffer.concat([bytes.subarray(0, HEADER_BYTES), ...parts, ...extensions]);
  if (version !== 4) body.writeUInt32BE(usesMoreFlags ? 3 : 2, 4);
  return Buffer.concat([body, createHash(hash).update(body).digest()]);
}
