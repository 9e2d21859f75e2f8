// All the SQL of a search. Each statement reads at most one slice of one index, so none takes long. The statements are
// put together from the fixed pieces here, and every field and value is a parameter.

import type { Database, SqlValue } from '../../../base/store/database.ts';
import type { Condition, Span } from './filters.ts';
import type { Place } from './query.ts';

export const SLICE = 1000;
const NO_SPAN: Span = { from: '', below: '' };

/** Rows that an index holds in order: the values of a field within a span, or with no field, the nodes themselves. */
export interface Stretch {
  /** Undefined for everyone's. */
  holder: string | undefined;
  field: string | undefined;
  span: Span;
  isDescending: boolean;
  /** The rows start after this. Without a field, each row has its value. */
  after: Place;
}

/** An order that is not the stretch's own. */
export interface Ranking {
  field: string | undefined;
  /** Stands for the value of a node that has none. */
  missing: string;
  isDescending: boolean;
  after: Place;
}

interface Sql {
  text: string;
  values: SqlValue[];
}

export class Scanner {
  readonly #database: Database;

  constructor(database: Database) {
    this.#database = database;
  }

  /** The first rows of the slice that pass. */
  first(stretch: Stretch, conditions: readonly Condition[], limit: number): Place[] {
    const { text, values } = passing(stretch, conditions);
    return this.#database.all(`${text} LIMIT ?`, ...values, limit);
  }

  count(stretch: Stretch, conditions: readonly Condition[], limit = SLICE): number {
    const { text, values } = passing(stretch, conditions);
    const sql = `SELECT count(*) AS count FROM (${text} LIMIT ?)`;
    return this.#database.get<{ count: number }>(sql, ...values, Math.min(limit, SLICE))?.count ?? 0;
  }

  /** Of the rows of the slice that pass, those that come first in another order. */
  best(stretch: Stretch, conditions: readonly Condition[], ranking: Ranking, limit: number): Place[] {
    const { text, values } = passing(stretch, conditions);
    const { field = '', missing, isDescending, after } = ranking;
    const [beyond, direction] = isDescending ? ['<', 'DESC'] : ['>', 'ASC'];
    const sql = `SELECT coalesce(own.value, ?) AS value, passed.seq
      FROM (${text}) AS passed LEFT JOIN node_fields AS own ON own.seq = passed.seq AND own.field = ?
      WHERE (coalesce(own.value, ?), passed.seq) ${beyond} (?, ?) ORDER BY 1 ${direction}, 2 ${direction} LIMIT ?`;
    return this.#database.all(sql, missing, ...values, field, missing, after.value, after.seq, limit);
  }

  /** What is left of the stretch after its first slice. */
  rest(stretch: Stretch): Stretch | undefined {
    const { text, values } = rowsOf(stretch);
    const after = this.#database.get<Place>(`${text} LIMIT 1 OFFSET ${SLICE - 1}`, ...values);
    return after && { ...stretch, after };
  }
}

function passing(stretch: Stretch, conditions: readonly Condition[]): Sql {
  const rows = rowsOf(stretch);
  const test = `EXISTS (SELECT 1 FROM node_fields WHERE seq = slice.seq AND field = ?
    AND (+value >= ? AND +value < ? OR +value >= ? AND +value < ?)) = ?`;
  const tests = ['1', ...conditions.map(() => test)].join(' AND ');
  const values = conditions.flatMap(({ field, spans: [one = NO_SPAN, other = NO_SPAN], isNegated }) => {
    return [field, one.from, one.below, other.from, other.below, isNegated ? 0 : 1];
  });
  return {
    text: `SELECT value, seq FROM (${rows.text} LIMIT ${SLICE}) AS slice WHERE ${tests}`,
    values: [...rows.values, ...values],
  };
}

function rowsOf({ holder, field, span, isDescending, after }: Stretch): Sql {
  const [beyond, direction] = isDescending ? ['<', 'DESC'] : ['>', 'ASC'];
  const held = holder === undefined ? '' : 'holder = ? AND';
  const holders = holder === undefined ? [] : [holder];
  if (field === undefined) {
    return {
      text: `SELECT ? AS value, seq FROM nodes WHERE ${held} seq ${beyond} ? ORDER BY seq ${direction}`,
      values: [after.value, ...holders, after.seq],
    };
  }
  const index = holder === undefined ? 'node_fields_by_value' : 'node_fields_by_holder';
  const [withinEnd, end] = isDescending ? ['>=', span.from] : ['<', span.below];
  return {
    text: `SELECT value, seq FROM node_fields INDEXED BY ${index}
      WHERE ${held} field = ? AND (value, seq) ${beyond} (?, ?) AND value ${withinEnd} ?
      ORDER BY value ${direction}, seq ${direction}`,
    values: [...holders, field, after.value, after.seq, end],
  };
}
