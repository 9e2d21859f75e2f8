import type { Database, SqlValue } from '../../base/store/database.ts';
import type { NewEvent, StoredEvent } from './event.ts';
import { fitsPattern } from './type-filter.ts';

export interface EventQuery {
  /** Zero for the oldest that is kept. */
  after: number;
  /** Patterns that pass `isTypePattern`. Default: all types. */
  types?: readonly string[] | undefined;
  /** Only what concerns this holder. Default: all, as the operator sees it. */
  audience?: string | undefined;
  limit?: number | undefined;
}

export interface EventPage {
  events: StoredEvent[];
  /** The `after` of the next page. It moves on past what the query leaves out. */
  next: number;
  /** Whether the next page may have events already. */
  hasMore: boolean;
  /** Whether events that the query asks for have been dropped. */
  hasMissed: boolean;
}

interface Row {
  cursor: number;
  record: string;
}

const PAGE_SIZE = 100;
/** A query that few events fit must not keep the server busy, so a page looks at no more rows than this. */
const MAX_ROWS_LOOKED_AT = 20_000;

export class EventTable {
  readonly #database: Database;
  #highest: number | undefined;

  constructor(database: Database) {
    this.#database = database;
  }

  /** Of the last event that was stored, even if that has been dropped. */
  latest(): number {
    return this.#database.get<{ seq: number }>("SELECT seq FROM sqlite_sequence WHERE name = 'events'")?.seq ?? 0;
  }

  /** A key must not learn when others were busy. It is never zero, which would mean "whatever is kept". */
  endFor(audience: string | undefined): number {
    if (audience === undefined) return Math.max(1, this.latest());
    const lastIn = (table: string): number =>
      this.#database.get<{ last: number | null }>(
        `SELECT max(cursor) AS last FROM ${table} WHERE audience = ?`,
        audience,
      )?.last ?? 1;
    return Math.max(lastIn('events'), lastIn('event_gaps'));
  }

  findRepeat(repeatKey: string): StoredEvent | undefined {
    const row = this.#database.get<Row>('SELECT cursor, record FROM events WHERE repeat_key = ?', repeatKey);
    return row && eventOf(row);
  }

  /** Returns its cursor and its size. */
  insert(event: Omit<StoredEvent, 'cursor'>, now: number): { cursor: number; bytes: number } {
    // From the clock, so that none is given twice even if a power cut or a backup takes the last rows back.
    const cursor = Math.max((this.#highest ?? this.latest()) + 1, cursorAt(now));
    this.#highest = cursor;
    const record = JSON.stringify(event);
    const bytes = Buffer.byteLength(record);
    const values = [
      cursor,
      event.type,
      event.audience ?? '',
      accountOf(event),
      now,
      bytes,
      event.repeat?.key ?? null,
      record,
    ];
    this.#database.run('INSERT INTO events VALUES (?, ?, ?, ?, ?, ?, ?, ?)', ...values);
    return { cursor, bytes };
  }

  page({ after, types = ['*'], audience, limit = PAGE_SIZE }: EventQuery): EventPage {
    const database = this.#database;
    const visible = audience === undefined ? 'cursor > ?' : 'audience = ? AND cursor > ?';
    const values: SqlValue[] = audience === undefined ? [after] : [audience, after];
    const horizon = database.get<{ cursor: number }>(
      `SELECT cursor FROM events WHERE ${visible} ORDER BY cursor LIMIT 1 OFFSET ${MAX_ROWS_LOOKED_AT}`,
      ...values,
    )?.cursor;
    const end = horizon ?? Math.max(after, this.endFor(audience));
    const rows = database.all<Row>(
      `SELECT cursor, record FROM events WHERE ${visible} AND cursor <= ?
       AND EXISTS (SELECT 1 FROM json_each(?) WHERE events.type GLOB value) ORDER BY cursor LIMIT ?`,
      ...[...values, end, JSON.stringify(types), limit],
    );
    const gaps = database.all<{ type: string }>(`SELECT DISTINCT type FROM event_gaps WHERE ${visible}`, ...values);
    const isFull = rows.length === limit;
    return {
      events: rows.map(eventOf),
      next: isFull ? (rows.at(-1)?.cursor ?? end) : end,
      hasMore: isFull || horizon !== undefined,
      hasMissed: after > 0 && gaps.some(({ type }) => types.some((pattern) => mayHaveHeld(type, pattern))),
    };
  }
}

function eventOf({ cursor, record }: Row): StoredEvent {
  return { ...JSON.parse(record), cursor };
}

export function cursorAt(time: number): number {
  return time * 1000;
}

/** When the event was stored here, whatever time a host has given it. */
export function timeAt(cursor: number): number {
  return Math.floor(cursor / 1000);
}

/** Whose share it takes. A host and the operator pay for their own events, whomever those concern. */
export function accountOf({ raisedBy, audience, cause }: Pick<NewEvent, 'raisedBy' | 'audience' | 'cause'>): string {
  if (raisedBy?.kind === 'host') return `host ${raisedBy.name}`;
  return cause?.caller?.isOperator ? 'the operator' : (audience ?? '');
}

/** There is no end to the names of custom events, so one gap stands for them all. */
function mayHaveHeld(gap: string, pattern: string): boolean {
  return fitsPattern(gap, pattern) || (gap === 'custom.*' && pattern.startsWith('custom.'));
}
