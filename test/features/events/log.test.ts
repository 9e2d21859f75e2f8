import { setImmediate as nextTurn } from 'node:timers/promises';
import fc from 'fast-check';
import { expect, onTestFinished, test, vi } from 'vitest';
import { StorageError } from '../../../src/base/store/database.ts';
import { SERVER_TYPES } from '../../../src/features/events/event.ts';
import { nextPage } from '../../../src/features/events/next-page.ts';
import { isTypePattern } from '../../../src/features/events/type-filter.ts';
import { openLog } from './support.ts';

function moveClock(ms) {
  vi.useFakeTimers({ toFake: ['Date'], now: Date.now() + ms });
  onTestFinished(() => vi.useRealTimers());
}

test('pages of any size give each event that fits the filter and the key once, in order', () => {
  const { events, raise } = openLog();
  const types = [
    ...SERVER_TYPES,
    'custom.a',
    'custom.a.b',
    'custom.ab',
    'custom.a_b',
    'custom.a-b.c',
    'custom.job.queued',
  ];
  const audiences = ['a', 'ab', undefined];
  const raised = fc
    .sample(fc.tuple(fc.constantFrom(...audiences), fc.constantFrom(...types)), { seed: 7, numRuns: 120 })
    .map(([audience, type]) => raise(audience, type));
  const words = fc.array(fc.constantFrom('*', 'a?', '[a]', '', ...types.flatMap((type) => type.split('.'))), {
    maxLength: 3,
  });
  const patterns = fc.oneof(
    fc.constantFrom(...types, ...types.map((type) => type.replace(/[^.]+$/, '*'))),
    words.map((list) => list.join('.')).filter(isTypePattern),
  );
  const fits = (type, pattern) =>
    type === pattern ||
    (pattern.endsWith('*') &&
      pattern
        .split('.')
        .slice(0, -1)
        .every((word, at) => type.split('.').slice(0, -1)[at] === word));
  const query = fc.record({
    types: fc.array(patterns, { minLength: 1, maxLength: 3 }),
    audience: fc.constantFrom(...audiences),
    limit: fc.integer({ min: 1, max: 40 }),
    after: fc.constantFrom(0, ...raised.map(({ cursor }) => cursor)),
  });
  const property = fc.property(query, (asked) => {
    const seen = [];
    for (let page = { next: asked.after, hasMore: true }; page.hasMore; seen.push(...page.events)) {
      page = events.read({ ...asked, after: page.next });
    }
    const wanted = raised
      .filter(({ cursor, audience }) => cursor > asked.after && [undefined, audience].includes(asked.audience))
      .filter(({ type }) => asked.types.some((pattern) => fits(type, pattern)));
    expect(seen.map(({ id }) => id)).toEqual(wanted.map(({ id }) => id));
  });
  fc.assert(property, { seed: 7, numRuns: 100 });
});

test('an event and what is stored with it are kept together or not at all, and readers wake after the commit', async () => {
  const { database, events, raise, countOf } = openLog();
  const seen = [];
  events.onStored(() => seen.push(countOf()));
  events.alongside(({ type }) => {
    if (type === 'custom.unstorable') throw new StorageError('full');
  });
  const both = (type) => database.transaction(() => [raise('a'), raise('a', type)]);
  expect(() => both('custom.unstorable')).toThrow('full');
  both('custom.b');
  expect(seen).toEqual([]);
  await nextTurn();
  expect(seen).toEqual([2]);
});

test('no cursor is given twice, though the database or the clock goes back', () => {
  const first = openLog().raise('a');
  moveClock(1000);
  const { raise } = openLog();
  const second = raise('a');
  moveClock(-3_600_000);
  expect([second.cursor > first.cursor, raise('a').cursor > second.cursor]).toEqual([true, true]);
});

test('a flood pushes out only its own events, and only readers of those are told', () => {
  for (const limits of [{ maxBytesPerKey: 10_000 }, { maxTotalBytes: 12_000 }]) {
    const { events, raise, countOf } = openLog(limits);
    const { cursor: after } = raise('quiet');
    raise('quiet');
    for (let count = 0; count < 30; count++) raise('loud');
    events.sweep();
    expect([countOf('quiet'), countOf('loud')]).toEqual([2, 10]);
    const hasMissed = (audience, types) => events.read({ after, audience, types }).hasMissed;
    expect([hasMissed('loud'), hasMissed(), hasMissed('loud', ['custom.a'])]).toEqual([true, true, true]);
    expect([hasMissed('quiet'), hasMissed('loud', ['job.*'])]).toEqual([false, false]);
  }
});

test("a host's events take its own share, whomever they concern", () => {
  const { events, raise } = openLog({ maxBytesPerKey: 10_000 });
  const own = raise('a');
  for (let count = 0; count < 30; count++) raise('a', 'custom.a', { raisedBy: { kind: 'host', name: 'web' } });
  events.sweep();
  const kept = events.read({ after: 0 }).events;
  expect([kept[0].id, kept[1].source, kept.length < 12]).toEqual([own.id, '/hosts/web', true]);
});

test('what a lasting reader has yet to read goes only for its age, and until then its share is full', () => {
  const { events, raise, countOf } = openLog({ maxBytesPerKey: 10_000, keepFor: '1h' });
  let readUpTo = 0;
  events.keepAfter(() => readUpTo);
  for (let count = 0; count < 30; count++) raise('a');
  events.sweep();
  expect([countOf('a'), events.isFull('a'), events.isFull('b')]).toEqual([30, true, false]);
  readUpTo = events.latest();
  expect([events.isFull('a'), countOf('a')]).toEqual([false, 10]);
  raise('a');
  moveClock(3_600_001);
  events.sweep();
  expect([countOf('a'), events.read({ after: readUpTo }).hasMissed]).toEqual([0, true]);
});

test('a rare type is found behind more events than one page looks at', async () => {
  const { database, events, raise } = openLog();
  database.run(`WITH RECURSIVE n(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n WHERE i < 21000)
    INSERT INTO events SELECT i, 'job.queued', 'a', 'a', ${Date.now()}, 2, NULL, '{}' FROM n`);
  const { id } = raise('a');
  const page = await nextPage(events, { after: 0, types: ['custom.*'] }, AbortSignal.abort());
  expect(page.events.map((event) => event.id)).toEqual([id]);
});
