// Which version of a file is there, and whether it is the one that the caller expects.

import { createHash } from 'node:crypto';
import type { BigIntStats } from 'node:fs';
import { fileError, quoted } from './errors.ts';

/** As HTTP writes them: `*`, or a list of ETags. */
export interface Conditions {
  ifMatch?: string | undefined;
  ifNoneMatch?: string | undefined;
}

/** The time of change, unlike that of modification, cannot be set back. */
export function etagOf({ dev, ino, size, mtimeNs, ctimeNs }: BigIntStats): string {
  return `"${createHash('sha256').update([dev, ino, size, mtimeNs, ctimeNs].join()).digest('hex').slice(0, 20)}"`;
}

/** A shell easily loses the quotes, and a proxy that compresses marks the tag as weak. Both are forgiven. */
export function listsVersion(list: string, etag: string): boolean {
  const tags = list.split(',').map((tag) => tag.trim().replace(/^W\//, '').replaceAll('"', ''));
  return tags.includes('*') || tags.includes(etag.replaceAll('"', ''));
}

export function requireVersion(path: string, stat: BigIntStats | undefined, conditions: Conditions): void {
  requireEtag(path, stat && etagOf(stat), conditions);
}

/** `etag` is undefined if there is no file. */
export function requireEtag(path: string, etag: string | undefined, { ifMatch, ifNoneMatch }: Conditions): void {
  const failed = (problem: string, hint: string): Error =>
    fileError(412, 'precondition_failed', `${quoted(path)} ${problem}`, `Nothing changed. ${hint}`);
  if (ifMatch !== undefined) {
    if (!etag) throw failed('does not exist', 'To make it, send no ETag.');
    if (!listsVersion(ifMatch, etag)) {
      throw failed('is not the version that you named', 'Read it again, and send the ETag that comes with it.');
    }
  }
  if (ifNoneMatch !== undefined && etag && listsVersion(ifNoneMatch, etag)) {
    throw failed('exists already', 'Choose another name, or send no If-None-Match to replace it.');
  }
}
