import fc from 'fast-check';
import { expect, test } from 'vitest';
import { ANN, BOB, OPERATOR, openStore } from './node-support.ts';

const SEED = 20_260_131;

const NUMBERS = [-1e21, -2.5, -1, 0, 1e-9, 1, 5, 10, 2 ** 53];
const LONG = 'x'.repeat(300);
const STRINGS = ['', '5', '10', 'true', 'null', 'a', 'a\0', 'a\x01', 'ab', 'B', 'é', '\uffee', '😀', "' OR 1 --", LONG];
const scalar = fc.constantFrom(null, true, false, ...NUMBERS, ...STRINGS);
const draft = fc.record({
  name: fc.constantFrom('a', 'b', '5'),
  kind: fc.constantFrom('test', 'test', 'test', 'build'),
  data: fc.record(
    { v: scalar, '$"\'': scalar, deep: fc.oneof(scalar, fc.record({ list: fc.array(scalar, { maxLength: 2 }) })) },
    { requiredKeys: [] },
  ),
});
const field = fc.constantFrom(
  'data.v',
  'data.$"\'',
  'data.deep',
  'data.deep.list.1',
  'data.n',
  'data.no',
  'name',
  'kind',
);
const operator = fc.constantFrom('eq', 'ne', 'lt', 'lte', 'gt', 'gte');
const filter = fc.oneof(
  fc.record({ field, operator, value: scalar, isQuoted: fc.boolean() }),
  // These leave many nodes, so that a search takes several slices.
  fc.record({ field: fc.constant('data.n'), operator, value: fc.integer({ min: 0, max: 2600 }) }),
  fc.record({ field: fc.constant('kind'), operator: fc.constant('eq'), value: fc.constant('test') }),
);
const search = fc.record({
  viewer: fc.constantFrom(ANN, ANN, BOB, OPERATOR),
  filters: fc.uniqueArray(filter, { maxLength: 3, selector: (each) => each.field + each.operator }),
  sort: fc.oneof(fc.constant('createdAt'), field),
  isDescending: fc.boolean(),
  pages: fc.integer({ min: 1, max: 4 }),
});

function valueAt(node, name) {
  const value = name.split('.').reduce((inner, step) => (typeof inner === 'object' ? inner?.[step] : undefined), node);
  return typeof value === 'object' && value !== null ? undefined : value;
}

const textOf = ({ value, isQuoted }) => (isQuoted ? JSON.stringify(String(value)) : String(value));

/** What the manual says that a filter's text stands for. */
function meaningsOf(each) {
  if (!each.field.startsWith('data.')) return [textOf(each)];
  const text = String(each.value);
  return !each.isQuoted && /^(-?\d|true|false|null)/.test(text) ? [JSON.parse(text), text] : [text];
}

function compare(a, b) {
  const rankOf = (value) => [null, false, true, 'number', 'string'].findIndex((r) => r === value || r === typeof value);
  if (typeof a === 'string' && typeof b === 'string') return Buffer.compare(Buffer.from(a), Buffer.from(b));
  if (typeof a === 'number' && typeof b === 'number') return a - b;
  return rankOf(a) - rankOf(b);
}

function passes(node, each) {
  const [value, meanings] = [valueAt(node, each.field), meaningsOf(each)];
  if (each.operator === 'eq' || each.operator === 'ne') return meanings.includes(value) === (each.operator === 'eq');
  const order = typeof value === typeof meanings[0] ? compare(value, meanings[0]) : Number.NaN;
  return { lt: order < 0, lte: order <= 0, gt: order > 0, gte: order >= 0 }[each.operator];
}

function expectedOf(nodes, { viewer, filters, sort, isDescending }) {
  const seen = nodes.filter((node) => viewer.isOperator || node.shared || node.owner === viewer.owner);
  const found = seen.filter((node) => filters.every((each) => passes(node, each)));
  const has = (node) => sort !== 'createdAt' && valueAt(node, sort) !== undefined;
  const sorted = found.filter(has).sort((a, b) => compare(valueAt(a, sort), valueAt(b, sort)));
  return [sorted, found.filter((node) => !has(node))].flatMap((part) => (isDescending ? part.reverse() : part));
}

test('filters, orders, counts and pages agree with a plain model', async () => {
  const { database, store, find } = openStore();
  const nodes = database.transaction(() =>
    fc.sample(draft, { seed: SEED, numRuns: 2600 }).map((each, n) => {
      const author = [BOB, OPERATOR, OPERATOR][n % 20] ?? ANN;
      return store.add(author, { ...each, data: { ...each.data, n } }, { shared: n % 20 === 1 }).node;
    }),
  );
  const hasOrder = (each) => /eq|ne/.test(each.operator) || /string|number/.test(typeof meaningsOf(each)[0]);
  const agrees = fc.asyncProperty(search, async (asked) => {
    fc.pre(asked.filters.every(hasOrder));
    const expected = expectedOf(nodes, asked).map(({ id }) => id);
    const limit = Math.min(1000, Math.ceil(expected.length / asked.pages) || 1);
    const query = [
      ...asked.filters.map((each) => [`${each.field}__${each.operator}`, textOf(each)]),
      ...Object.entries({ sort: (asked.isDescending ? '-' : '') + asked.sort, limit, count: 'all' }),
    ];
    const found = [];
    for (let cursor = ''; cursor !== null && found.length <= expected.length; ) {
      const page = await find(asked.viewer, [...query, ['cursor', cursor]]);
      expect([page.count, page.nodes.length]).toEqual([
        expected.length,
        Math.min(limit, expected.length - found.length),
      ]);
      found.push(...page.nodes.map(({ id }) => id));
      cursor = page.next;
    }
    expect(found.join()).toBe(expected.join());
  });
  await fc.assert(agrees, { seed: SEED, numRuns: 40, endOnFailure: true });

  // Nothing passes both, so this one reads slice after slice.
  let hadTurn = false;
  setImmediate(() => {
    hadTurn = true;
  });
  expect((await find(ANN, 'kind__ne=test&kind__ne=build')).count).toBe(0);
  expect(hadTurn).toBe(true);
});
