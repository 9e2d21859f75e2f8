import * as z from 'zod';
import { listOf } from '../../base/config/value-schemas.ts';
import type { Caller } from './caller.ts';

const MAX_NAMES = 1000;
const NAME_RULE = 'expected the name of a key, API_KEY, or * for all keys';

/** A setting that names keys. On a host, a hub's keys are `hub` and `hub:<name>`. */
export const keyListSchema = listOf(z.string().regex(/^(\*|[\w.:-]{1,100})$/, NAME_RULE))
  .refine((names) => names.length <= MAX_NAMES, `expected at most ${MAX_NAMES} names`)
  .default([]);

export function isListed(names: readonly string[], { name = 'API_KEY' }: Caller): boolean {
  return names.includes('*') || names.includes(name);
}
