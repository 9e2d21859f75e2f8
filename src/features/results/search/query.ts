// Reads a search from a query string. What comes out holds the caller's text only as keys, which SQL gets as values.

import { parseJson } from '../../../base/config/json-object.ts';
import type { ApiError } from '../../../base/errors/api-error.ts';
import { nodeError } from '../errors.ts';
import { OWN_FIELDS, textKey } from '../fields.ts';
import { DEFAULT_PAGE, MAX_FILTERS, MAX_PAGE } from '../limits.ts';
import { type Condition, conditionsOf, FIELD_LIST, isField, quoted } from './filters.ts';

/** The first three belong to the door. */
const NO_FILTERS = ['apiKey', 'memo', 'format', 'sort', 'limit', 'cursor', 'count'];

export interface Order {
  /** Without one, the order in which the nodes were added. That also settles ties. */
  field: string | undefined;
  isDescending: boolean;
}

/** Where a node stands in an order. */
export interface Place {
  value: string;
  seq: number;
}

export interface Search {
  conditions: Condition[];
  order: Order;
  after: Place | undefined;
  limit: number;
  countsAll: boolean;
}

export function parseSearch(query: URLSearchParams): Search {
  const filters = [...query].filter(([name]) => !NO_FILTERS.includes(name));
  if (filters.length > MAX_FILTERS) {
    throw nodeError(400, 'invalid_filter', `a search takes at most ${MAX_FILTERS} filters`, 'Send fewer filters.');
  }
  const order = orderOf(single(query, 'sort') ?? '-createdAt');
  const count = single(query, 'count');
  if (count !== undefined && count !== 'all')
    throw invalidQuery('count takes only "all"', 'Send count=all, or drop it.');
  return {
    conditions: conditionsOf(filters),
    order,
    after: placeIn(single(query, 'cursor'), order),
    limit: limitOf(single(query, 'limit')),
    countsAll: count === 'all',
  };
}

export function isAlwaysThere(field: string): boolean {
  return OWN_FIELDS.some((own) => own === field);
}

export function cursorFor({ value, seq }: Place, order: Order): string {
  return Buffer.from(JSON.stringify([seq, value, nameOf(order)])).toString('base64url');
}

function placeIn(cursor: string | undefined, order: Order): Place | undefined {
  if (cursor === undefined) return undefined;
  const parts = parseJson(Buffer.from(cursor, 'base64url').toString());
  const [seq, value, name] = Array.isArray(parts) ? parts : [];
  const isKey = typeof value === 'string' && !value.includes('\0') && !/[\u0100-\uffff]/.test(value);
  if (Number.isSafeInteger(seq) && isKey && name === nameOf(order)) return { seq, value };
  const hint = 'Send the "next" of the page before as it came, with the same sort. For the first page, drop cursor.';
  throw invalidQuery('cursor is not one of this search', hint);
}

function nameOf({ field = '', isDescending }: Order): string {
  return isDescending ? `-${field}` : field;
}

function orderOf(sort: string): Order {
  const field = sort.replace(/^[-+ ]/, '');
  if (!isField(field) || /[, :](asc|desc)$|,-?data\./i.test(field)) {
    const hint = `Send one field, as in sort=data.score, or sort=-data.score for the greatest first. ${FIELD_LIST}`;
    throw invalidQuery(`nodes cannot be sorted by ${quoted(sort)}`, hint);
  }
  return { field: field === 'createdAt' ? undefined : textKey(field), isDescending: sort.startsWith('-') };
}

function limitOf(text: string | undefined): number {
  if (text === undefined) return DEFAULT_PAGE;
  if (/^[1-9]\d*$/.test(text) && Number(text) <= MAX_PAGE) return Number(text);
  throw invalidQuery(`limit must be a whole number from 1 to ${MAX_PAGE}`, 'Mend or drop ?limit= and send it again.');
}

function single(query: URLSearchParams, name: string): string | undefined {
  const [value, another] = query.getAll(name);
  if (another !== undefined) throw invalidQuery(`${name} is given twice`, `Send ?${name}= once.`);
  return value || undefined;
}

function invalidQuery(message: string, hint: string): ApiError {
  return nodeError(400, 'invalid_query', message, hint);
}
