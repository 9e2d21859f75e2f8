import { jsonDigest } from '../../base/system/json-digest.ts';
import type { Notice } from './notice.ts';

export type Lines = readonly (string | false | undefined)[];

/** A notice whose lines are yet to be bounded and joined. */
export type Draft = Omit<Notice, 'timestamp' | 'text'> & { lines: Lines };

/** The fold key of the notices that share these facts. */
export function keyOf(...facts: unknown[]): string {
  return jsonDigest(facts, 'base64url');
}
