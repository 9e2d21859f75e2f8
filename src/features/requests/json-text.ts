// Some clients send a list, an object or a boolean as its JSON text, and the model behind them cannot help it.

import type * as z from 'zod';
import { parseJson } from '../../base/config/json-object.ts';

/** A field's value as its sender meant it. Where the field takes text, text stays text. */
export function readJsonText(field: z.ZodType, value: unknown): unknown {
  const [only] = Array.isArray(value) && value.length === 1 ? value : [];
  if (typeof only === 'string' && looksLikeList(only)) return parseJson(only) ?? value;
  if (typeof value !== 'string') return value;
  const takesNoText = field.safeParse(value).error?.issues[0]?.code === 'invalid_type';
  return takesNoText ? (parseJson(value) ?? value) : value;
}

/** `[ -f a ]` is a command, and no list. */
export function looksLikeList(text: string): boolean {
  return /^\s*\[(\S|\s*["'])/.test(text);
}
