import { parseJson } from '../../../base/config/json-object.ts';
import type { ApiError } from '../../../base/errors/api-error.ts';
import { nodeError } from '../errors.ts';
import { keyAfter, NUMBER_KEYS, OWN_FIELDS, type Scalar, STRING_KEYS, textKey, valueKey } from '../fields.ts';

export const FIELD_LIST = `The fields are ${OWN_FIELDS.join(', ')} and data.<field>.`;
const OPERATORS = ['eq', 'ne', 'lt', 'lte', 'gt', 'gte'];
const FORM = 'Write data.score=5, or add __lt, __lte, __gt, __gte or __ne, as in data.score__gt=5.';
const NUMBER = /^[+-]?(\d+(\.\d*)?|\.\d+)(e[+-]?\d+)?$/i;
const WORDS = new Map<string, Scalar>([
  ['true', true],
  ['false', false],
  ['null', null],
]);

/** The keys from `from` up to but without `below`. */
export interface Span {
  from: string;
  below: string;
}

/** The node has a value in one of the spans for this field, or if it is negated, has none. */
export interface Condition {
  field: string;
  /** At most two, since `5` stands for a number and for a string. */
  spans: Span[];
  isNegated: boolean;
}

export function isField(name: string): boolean {
  return /^data\../s.test(name) || OWN_FIELDS.some((own) => own === name);
}

export function quoted(text: string): string {
  return JSON.stringify(text.slice(0, 100));
}

/** Filters on one field become one condition, so that a range with two ends is one stretch of the index. */
export function conditionsOf(filters: readonly [name: string, text: string][]): Condition[] {
  const conditions: Condition[] = [];
  const names = new Set<string>();
  for (const [name, text] of filters) {
    const condition = conditionOf(name, text);
    if (names.has(name) && !condition.isNegated) {
      throw invalidFilter(name, 'is given twice', 'A node must pass every filter. Send one search for each value.');
    }
    names.add(name);
    const same = conditions.find(({ field, isNegated }) => field === condition.field && !isNegated);
    if (same && !condition.isNegated) same.spans = overlap(same.spans, condition.spans);
    else conditions.push(condition);
  }
  return conditions;
}

function conditionOf(name: string, text: string): Condition {
  const [, field = name, operator] = /^(.+)__([a-zA-Z]+)$/s.exec(name) ?? [];
  if (operator === undefined ? /[<>![]/.test(name) : !OPERATORS.includes(operator)) {
    throw invalidFilter(name, 'has no known operator', `${FORM} If that is all the field's name, add __eq.`);
  }
  if (!isField(field)) throw invalidFilter(name, 'names no field', `${FIELD_LIST} ${FORM}`);
  const values = readingsOf(field, text);
  const isEquality = operator === undefined || operator === 'eq' || operator === 'ne';
  const spans = isEquality ? values.map(spanOfValue) : [spanBeyond(name, operator, values[0])];
  return { field: textKey(field), spans, isNegated: operator === 'ne' };
}

/** What the text may stand for, the likeliest first. */
function readingsOf(field: string, text: string): [Scalar, ...Scalar[]] {
  if (field === 'parent' || field === 'job') return [text === 'null' ? null : text];
  if (field === 'createdAt') return [timeOf(text)];
  if (!field.startsWith('data.')) return [text];
  const inQuotes = text.startsWith('"') ? parseJson(text) : undefined;
  if (typeof inQuotes === 'string') return [inQuotes];
  if (NUMBER.test(text) && Number.isFinite(Number(text))) return [Number(text), text];
  const word = WORDS.get(text);
  return word === undefined ? [text] : [word, text];
}

function timeOf(text: string): string {
  const time = new Date(/^\d{4}-\d\d-\d\d(T[\d:.]+(Z|[+-]\d\d:\d\d))?$/.test(text) ? text : Number.NaN);
  if (!Number.isNaN(time.getTime())) return time.toISOString();
  throw invalidFilter('createdAt', 'takes a date or a time', 'Send one such as 2026-01-31 or 2026-01-31T12:00:00Z.');
}

function spanOfValue(value: Scalar): Span {
  const key = valueKey(value);
  return { from: key, below: keyAfter(key) };
}

/** A number is compared only with numbers, and a string only with strings. */
function spanBeyond(name: string, operator: string, value: Scalar): Span {
  if (value === null || typeof value === 'boolean') {
    throw invalidFilter(name, `cannot compare with ${value}`, 'Only numbers and strings have an order. Use = or __ne.');
  }
  const type = typeof value === 'number' ? NUMBER_KEYS : STRING_KEYS;
  const equal = spanOfValue(value);
  if (operator === 'lt') return { from: type.from, below: equal.from };
  if (operator === 'lte') return { from: type.from, below: equal.below };
  return { from: operator === 'gt' ? equal.below : equal.from, below: type.below };
}

function overlap(some: readonly Span[], others: readonly Span[]): Span[] {
  const cut = (a: Span, b: Span): Span => ({
    from: (a.from > b.from ? a : b).from,
    below: (a.below < b.below ? a : b).below,
  });
  return some.flatMap((a) => others.map((b) => cut(a, b))).filter(({ from, below }) => from < below);
}

function invalidFilter(name: string, problem: string, hint: string): ApiError {
  return nodeError(400, 'invalid_filter', `the filter ${quoted(name)} ${problem}`, hint);
}
