import type { Database, SqlValue } from '../../base/store/database.ts';
import type { Job, JobState } from './job.ts';

export interface JobFilter {
  owner?: string | undefined;
  /** One of a hub's keys, which share an owner: what its id starts with. */
  holder?: string | undefined;
  states?: readonly JobState[] | undefined;
  /** All must hold. `a.*` stands for `a` and every tag under it. */
  tags?: readonly string[] | undefined;
  task?: string | undefined;
  queue?: string | undefined;
  /** Which copy of a service. */
  instance?: number | undefined;
  mode?: Job['mode'] | undefined;
  /** Part of an argument or of the memo. */
  text?: string | undefined;
  limit: number;
  /** The page ends early once its records are this large. */
  maxBytes?: number | undefined;
  cursor?: number | undefined;
}

type Sql = [text: string, ...values: SqlValue[]];

/** No index finds text, so a search reads each record, and the server does nothing else meanwhile. */
export const MAX_SEARCHED_ROWS = 2000;

interface Matches {
  seqs: number[];
  /** The oldest row that a search for text looked at, if older ones remain. */
  searchedTo: number | undefined;
}

/** One part of a filter. */
interface Criterion {
  /** Whether a row of `jobs` meets it. */
  test: Sql;
  /** The `seq` of the jobs that meet it, from an index in that order: a query for each value that it accepts. */
  sources: Sql[];
}

/** What a job is found under: `a.b` also as `a.*` and `a.b.*`, so that a namespace is one look-up too. */
export function tagKeys(tags: readonly string[]): Set<string> {
  const namespaces = (tag: string): string[] =>
    tag.split('.').map((_, index, parts) => `${parts.slice(0, index + 1).join('.')}.*`);
  return new Set(tags.flatMap((tag) => [tag, ...namespaces(tag)]));
}

/** The `seq` of the newest `count` matches. It walks the sparsest index and stops early; SQLite would sort them all. */
export function newestRows(database: Database, filter: JobFilter, count: number): Matches {
  const before = filter.cursor ?? Number.MAX_SAFE_INTEGER;
  const criteria = criteriaOf(filter);
  // The newest entry that any source has `offset` places back, or 0. The older, the fewer rows there are to pass over.
  const reach = (sources: Sql[], offset: number): number => {
    const sql = (source: string): string =>
      `SELECT seq FROM (${source}) WHERE seq < ? ORDER BY seq DESC LIMIT 1 OFFSET ?`;
    const probe = ([source, ...values]: Sql): number =>
      database.get<{ seq: number }>(sql(source), ...values, before, offset)?.seq ?? 0;
    return Math.max(...sources.map(probe));
  };
  const indexed = criteria.filter(({ sources }) => sources.length > 0);
  const densities = indexed.map(({ sources }) => (indexed.length > 1 ? reach(sources, count) : 0));
  const lead = indexed[densities.indexOf(Math.min(...densities))];
  const tests = criteria.filter((criterion) => criterion !== lead).map(({ test }) => test);
  const where = ['found.seq < ?', 'found.seq > ?', ...tests.map(([text]) => text)].join(' AND ');
  const sources: Sql[] = lead?.sources ?? [['SELECT seq FROM jobs']];
  const after = filter.text ? reach(sources, MAX_SEARCHED_ROWS) : 0;
  const rows = sources.flatMap(([source, ...values]) =>
    database.all<{ seq: number }>(
      `SELECT jobs.seq FROM (${source}) AS found CROSS JOIN jobs ON jobs.seq = found.seq
       WHERE ${where} ORDER BY found.seq DESC LIMIT ?`,
      ...values,
      before,
      after,
      ...tests.flatMap(([, ...rest]) => rest),
      count,
    ),
  );
  const seqs = rows
    .map(({ seq }) => seq)
    .sort((a, b) => b - a)
    .slice(0, count);
  return { seqs, searchedTo: after ? after + 1 : undefined };
}

function criteriaOf({
  owner,
  holder,
  states = [],
  tags = [],
  task,
  queue,
  instance,
  mode,
  text,
}: JobFilter): Criterion[] {
  const criteria = tags.map(hasTag);
  if (states.length) criteria.push(isAnyOf('state', [...new Set(states)]));
  if (task !== undefined) criteria.push(isAnyOf('task', [task]));
  if (queue !== undefined) criteria.push(isAnyOf('queue', [queue]));
  if (owner !== undefined) criteria.push(isAnyOf('owner', [owner]));
  if (holder !== undefined) criteria.push({ test: ["instr(record ->> '$.origin.keyId', ?) = 1", holder], sources: [] });
  if (instance !== undefined) criteria.push({ test: ["record ->> '$.task.instance' = ?", instance], sources: [] });
  if (mode) {
    criteria.push({
      test: ['mode = ?', mode],
      sources: mode === 'job' ? [["SELECT seq FROM jobs WHERE mode = 'job'"]] : [],
    });
  }
  if (text) {
    const words = "(SELECT group_concat(value, ' ') FROM json_each(record, '$.args'))";
    const piped = "coalesce((SELECT ' ' || group_concat(atom, ' ') FROM json_tree(record, '$.pipe')), '')";
    const test: Sql = [
      `instr(lower(${words} || ${piped} || ' ' || coalesce(record ->> '$.memo', '')), lower(?))`,
      text,
    ];
    criteria.push({ test, sources: [] });
  }
  return criteria;
}

function isAnyOf(column: 'state' | 'task' | 'queue' | 'owner', values: readonly string[]): Criterion {
  return {
    test: [`${column} IN (${values.map(() => '?').join()})`, ...values],
    sources: values.map((value) => [`SELECT seq FROM jobs WHERE ${column} = ?`, value]),
  };
}

function hasTag(tag: string): Criterion {
  return {
    test: ['EXISTS (SELECT 1 FROM job_tags WHERE tag = ? AND job_tags.seq = jobs.seq)', tag],
    sources: [['SELECT seq FROM job_tags WHERE tag = ?', tag]],
  };
}
