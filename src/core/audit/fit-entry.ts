import type { AuditEntry, AuditedStage } from './audit-entry.ts';

// All in bytes of JSON, where a control character takes six.
const LONGEST_NAME = 256;
const LONGEST_TEXT = 4096;
/** A `start` is the record of what ran. No request of the default size reaches this. */
const LONGEST_ARGV_OF_START = 8 * 2 ** 20;
const MOST_BYTES_A_CHARACTER = 6;
const CUT_MARK = '…';

const FREE_TEXTS: readonly string[] = ['cwd', 'path', 'file', 'rule', 'denialReason', 'memo'];

/** Cuts each field, in place, to what it may take in the file. */
export function fitEntry(entry: AuditEntry): void {
  const argvBytes = entry.event === 'start' ? LONGEST_ARGV_OF_START : LONGEST_TEXT;
  for (const stage of [entry, ...(entry.pipe ?? [])]) fitFields(stage, argvBytes);
}

function fitFields(entry: AuditedStage, argvBytes: number): void {
  for (const [field, value] of Object.entries(entry)) {
    const room = FREE_TEXTS.includes(field) ? LONGEST_TEXT : LONGEST_NAME;
    if (typeof value !== 'string' || fits(value, room)) continue;
    Object.assign(entry, { [field]: beginningOf(value, room - jsonBytes(CUT_MARK)) + CUT_MARK });
  }
  const cut = entry.argv && shortened(entry.argv, argvBytes);
  if (cut) Object.assign(entry, { argv: cut, argvCut: true });
}

/** Undefined if it is short enough. */
function shortened(argv: readonly string[], bytes: number): string[] | undefined {
  let room = bytes;
  for (const [index, word] of argv.entries()) {
    const size = jsonBytes(word);
    if (size > room) return [...argv.slice(0, index), beginningOf(word, room)];
    room -= size + '"",'.length;
  }
  return undefined;
}

function fits(text: string, room: number): boolean {
  return text.length * MOST_BYTES_A_CHARACTER <= room || jsonBytes(text) <= room;
}

function beginningOf(text: string, bytes: number): string {
  const room = Math.max(0, bytes);
  let kept = text.slice(0, room);
  for (let excess = jsonBytes(kept) - room; excess > 0; excess = jsonBytes(kept) - room) {
    kept = kept.slice(0, -Math.ceil(excess / MOST_BYTES_A_CHARACTER));
  }
  // Half of an emoji is no character.
  return kept.replace(/[\ud800-\udbff]$/, '');
}

function jsonBytes(text: string): number {
  return Buffer.byteLength(JSON.stringify(text)) - '""'.length;
}
