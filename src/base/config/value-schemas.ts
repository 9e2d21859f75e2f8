import * as z from 'zod';
import { parseDuration, parseSize } from './units.ts';

export function sizeSchema(max = Number.MAX_SAFE_INTEGER): z.ZodType<number, number | string> {
  return quantity(parseSize, 1, max, 'a number of bytes, such as 1048576 or "2mb"');
}

/** Milliseconds as a number, or a text with units. */
export function durationSchema(min = 1, max = Number.MAX_SAFE_INTEGER): z.ZodType<number, number | string> {
  const parse = (text: string): number | undefined => (/^\s*\d+\s*$/.test(text) ? Number(text) : parseDuration(text));
  return quantity(parse, min, max, 'a duration, such as 5000 (ms), "90s" or "30d"');
}

function quantity(
  parse: (text: string) => number | undefined,
  min: number,
  max: number,
  expected: string,
): z.ZodType<number, number | string> {
  return z.union([z.number(), z.string()], `expected ${expected}`).transform((value, context) => {
    const amount = typeof value === 'string' ? parse(value) : value;
    if (amount !== undefined && Number.isInteger(amount) && amount >= min && amount <= max) return amount;
    const range = max === Number.MAX_SAFE_INTEGER ? `at least ${min}` : `from ${min} to ${max}`;
    context.addIssue({ code: 'custom', message: `expected ${expected}, ${range}` });
    return z.NEVER;
  });
}

/** A list, for which one bare item may stand. */
export function listOf<Item extends z.ZodType>(item: Item): z.ZodType<z.output<Item>[]> {
  return z.preprocess((value) => (value === undefined || Array.isArray(value) ? value : [value]), z.array(item));
}

/** An integer in a range, which may be written in quotes. */
export function wholeNumber(min: number, max: number): z.ZodType<number> {
  const error = `expected a whole number from ${min} to ${max}`;
  return z.preprocess(
    (value) => (typeof value === 'string' && /^-?\d+$/.test(value.trim()) ? Number(value) : value),
    z.number({ error }).int({ error }).min(min, { error }).max(max, { error }),
  );
}

export const textWithoutNulSchema = z.string().refine((text) => !text.includes('\0'), 'must not hold a NUL character');

/** A name or a path. */
export const nameSchema = textWithoutNulSchema.min(1, 'must not be empty');

/** A union reports only that nothing fits. For an object, say which field is at fault. */
export function objectFaultOr(expected: string): z.core.$ZodErrorMap<z.core.$ZodIssueInvalidUnion> {
  return (issue) => {
    const fault = issue.errors.at(-1)?.[0];
    if (!fault || (fault.code === 'invalid_type' && fault.path.length === 0)) return `expected ${expected}`;
    return fault.path.length > 0 ? `${fault.path.join('.')}: ${fault.message}` : fault.message;
  };
}
