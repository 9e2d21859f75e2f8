import { join } from 'node:path';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { Database } from '../../../src/base/store/database.ts';
import { findRuns } from '../../../src/doors/console/find-runs.ts';
import { MAX_SEARCHED_ROWS } from '../../../src/features/jobs/job-query.ts';
import { JobTable } from '../../../src/features/jobs/job-table.ts';
import { MIGRATIONS } from '../../../src/server/migrations.ts';
import { tempFolder } from '../../support/temp.ts';

const fuzz = { seed: Number(process.env.FUZZ_SEED ?? 4), numRuns: Number(process.env.FUZZ_RUNS ?? 200) };
const STATES = ['queued', 'running', 'exited', 'failed'];
const owner = fc.constantFrom('one', 'two');
const mode = fc.constantFrom('job', 'buffered');
const task = fc.constantFrom(undefined, undefined, 'backup');
const maybe = (value) => fc.option(value, { nil: undefined, freq: 2 });

const carries = (job, wanted) =>
  job.tags.some((tag) => (wanted.endsWith('.*') ? `${tag}.`.startsWith(wanted.slice(0, -1)) : tag === wanted));

test('the pages of any filter hold just the jobs that meet it, newest first', async () => {
  const table = new JobTable(Database.open(join(tempFolder(), 'jobs.db'), MIGRATIONS));
  const fields = fc.record({
    owner,
    mode,
    task,
    state: fc.constantFrom(...STATES),
    tags: fc.subarray(['a', 'a.b', 'a.b.c', 'ab']),
  });
  const jobs = fc.sample(fields, { seed: 4, numRuns: 120 }).map((job, index) => ({ ...job, id: `j${index}` }));
  for (const job of jobs)
    table.insert({ ...job, origin: { keyId: 'k' }, createdAt: 0, task: job.task && { name: job.task } });
  const filters = fc.record({
    owner: maybe(owner),
    mode: maybe(mode),
    task,
    states: fc.subarray(STATES),
    tags: fc.subarray(['a', 'a.*', 'a.b.*', 'ab', 'none'], { maxLength: 2 }),
    limit: fc.integer({ min: 1, max: 30 }),
  });
  const property = fc.property(filters, (filter) => {
    const expected = jobs.filter(
      (job) =>
        ['owner', 'mode', 'task'].every((field) => [undefined, job[field]].includes(filter[field])) &&
        (filter.states.length === 0 || filter.states.includes(job.state)) &&
        filter.tags.every((tag) => carries(job, tag)),
    );
    const pages = [table.page(filter)];
    while (pages.at(-1).next) pages.push(table.page({ ...filter, cursor: pages.at(-1).next }));
    expect(pages.flatMap((page) => page.jobs.map(({ id }) => id))).toEqual(expected.map(({ id }) => id).reverse());
  });
  fc.assert(property, fuzz);
});

test('a search for text reads a bounded stretch at a time, and its cursor misses nothing', async () => {
  const database = Database.open(join(tempFolder(), 'jobs.db'), MIGRATIONS);
  const table = new JobTable(database);
  const edge = MAX_SEARCHED_ROWS;
  const needles = [edge + 1, edge, edge - 1, 0];
  database.durably(() => {
    for (let index = 0; index < 3 * edge; index++) {
      const args = [needles.includes(index) ? 'needle' : 'hay'];
      const common = { owner: 'one', origin: { keyId: 'k' }, mode: 'job', tags: ['a'], createdAt: 0 };
      table.insert({ ...common, id: `j${index}`, state: STATES[index % 2], args });
    }
  });
  expect(table.page({ text: 'needle', limit: 50 })).toEqual({ jobs: [], next: 2 * edge + 1 });
  for (const filter of [{}, { states: STATES }, { tags: ['a'], owner: 'one' }]) {
    for (const limit of [1, 3, 50]) {
      const search = (cursor) => findRuns(table, { ...filter, text: 'needle', limit, cursor });
      const pages = [await search()];
      expect(pages[0].jobs).toHaveLength(Math.min(limit, needles.length));
      while (pages.at(-1).next) pages.push(await search(pages.at(-1).next));
      expect(pages.flatMap(({ jobs }) => jobs.map(({ id }) => id))).toEqual(needles.map((index) => `j${index}`));
    }
  }
});
