// The index holds each value as a text whose order is that of the values: null, false, true, the numbers, the strings.
// JavaScript and SQLite put these texts in the same order.

import { createHash } from 'node:crypto';
import type { ResultNode } from './node.ts';

export type Scalar = string | number | boolean | null;

/** What can be searched besides `data`. */
export const OWN_FIELDS = ['name', 'path', 'parent', 'kind', 'job', 'createdAt'] as const;

/** Each holds the keys of one type, from `from` up to but without `below`. */
export const NUMBER_KEYS = { from: 'd', below: 'e' };
export const STRING_KEYS = { from: 'e', below: 'f' };
export const ALL_KEYS = { from: 'a', below: 'f' };

const MAX_KEY_BYTES = 256;

/** The rows of the index for a node, as field and value. */
export function fieldsOf(node: ResultNode): Map<string, string> {
  const fields = new Map<string, string>(OWN_FIELDS.map((field) => [field, valueKey(node[field])]));
  for (const [field, value] of valuesIn(node.data, 'data')) fields.set(textKey(field), valueKey(value));
  return fields;
}

/** An item of a list is named by its place, as in `data.tags.0`. */
function* valuesIn(value: unknown, field: string): Generator<[string, Scalar]> {
  if (typeof value !== 'object' || value === null) yield [field, value as Scalar];
  else for (const [name, inner] of Object.entries(value)) yield* valuesIn(inner, `${field}.${name}`);
}

export function valueKey(value: Scalar): string {
  if (value === null) return 'a';
  if (typeof value === 'boolean') return value ? 'c' : 'b';
  return typeof value === 'number' ? NUMBER_KEYS.from + numberKey(value) : STRING_KEYS.from + textKey(value);
}

/** No key lies between `key` and this one, since none holds a NUL. */
export function keyAfter(key: string): string {
  return `${key}\x01`;
}

/** One character for each byte, and no NUL. A long text ends in its digest, so that it equals only itself. */
export function textKey(text: string): string {
  const bytes = Buffer.from(text);
  const start = bytes.toString('latin1', 0, MAX_KEY_BYTES).replaceAll('\x01', '\x01\x02').replaceAll('\0', '\x01\x01');
  return bytes.length > MAX_KEY_BYTES ? start + createHash('sha256').update(bytes).digest('base64url') : start;
}

/** The bits of a double are in order once the sign is flipped, and for a negative number all the others too. */
function numberKey(value: number): string {
  const bytes = Buffer.alloc(8);
  // JSON has no -0.
  bytes.writeDoubleBE(value === 0 ? 0 : value);
  const flipped = bytes.readBigUInt64BE() ^ (value < 0 ? 2n ** 64n - 1n : 2n ** 63n);
  return flipped.toString(16).padStart(16, '0');
}
