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
  const equals: [Span, ...Span[]] = field === 'createdAt' ? [spanOfTime(text)] : spansOf(field, text);
  const isEquality = operator === undefined || operator === 'eq' || operator === 'ne';
  const spans = isEquality ? equals : [spanBeyond(name, operator, equals[0])];
  return { field: textKey(field), spans, isNegated: operator === 'ne' };
}

/** The keys that equal the text, the likeliest first. */
function spansOf(field: string, text: string): [Span, ...Span[]] {
  if (field === 'parent' || field === 'job') return [spanOfValue(text === 'null' ? null : text)];
  if (!field.startsWith('data.')) return [spanOfValue(text)];
  const inQuotes = text.startsWith('"') ? parseJson(text) : undefined;
  if (typeof inQuotes === 'string') return [spanOfValue(inQuotes)];
  const meant = NUMBER.test(text) && Number.isFinite(Number(text)) ? Number(text) : WORDS.get(text);
  return meant === undefined ? [spanOfValue(text)] : [spanOfValue(meant), spanOfValue(text)];
}

/** A date stands for the whole of its day. */
function spanOfTime(text: string): Span {
  const [, date = '', clock] = /^(\d{4}-\d\d-\d\d)(T[\d:.]+(?:Z|[+-]\d\d:\d\d))?$/.exec(text) ?? [];
  const time = new Date(text).toJSON();
  // JavaScript takes 31 February for a day in March.
  if (!time || new Date(date).toJSON()?.slice(0, 10) !== date) {
    throw invalidFilter('createdAt', 'takes a date or a time', 'Send one such as 2026-01-31 or 2026-01-31T12:00:00Z.');
  }
  return { from: valueKey(time), below: keyAfter(valueKey(clock ? time : `${date}T23:59:59.999Z`)) };
}

function spanOfValue(value: Scalar): Span {
  const key = valueKey(value);
  return { from: key, below: keyAfter(key) };
}

/** A number is compared only with numbers, and a string only with strings. */
function spanBeyond(name: string, operator: string, equal: Span): Span {
  const type = [NUMBER_KEYS, STRING_KEYS].find(({ from }) => equal.from.startsWith(from));
  if (!type) {
    const hint = 'Only numbers and strings have an order. Use = or __ne.';
    throw invalidFilter(name, 'cannot compare with true, false or null', hint);
  }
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
