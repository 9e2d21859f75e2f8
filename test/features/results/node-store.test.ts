import { setImmediate as nextTurn } from 'node:timers/promises';
import { expect, test } from 'vitest';
import { removeTree } from '../../../src/features/results/removal.ts';
import { ANN, OPERATOR, openStore } from './node-support.ts';

test("a tree raises one event, for the tree's key, which carries the tasks that led to it", () => {
  const { store, raised } = openStore();
  const { id } = store.add(ANN, { name: 'top', children: [{ name: 'leaf' }] }, { chain: ['build'] }).node;
  store.add(OPERATOR, { name: 'note' }, { parent: id });
  store.add(OPERATOR, { name: 'baseline' }, { shared: true });
  expect(raised.map(({ audience }) => audience)).toEqual(['ann', 'ann', 'main']);
  expect(raised[0]).toMatchObject({ type: 'node.created', subject: id, cause: { caller: ANN, chain: ['build'] } });
  expect(raised[0].data).toEqual({ id, name: 'top', path: 'top', parent: null, kind: 'node', job: null, added: 2 });
});

test('a large tree goes in steps, and none of them leaves a node without its parent', async () => {
  const { database, store } = openStore();
  const data = { text: 'x'.repeat(50_000) };
  const branch = { name: 'branch', children: Array(10).fill({ name: 'leaf', data }) };
  const { id } = store.add(ANN, { name: 'top', children: Array(4).fill(branch) }).node;
  const removal = removeTree(database, id);
  expect(store.table.usage().count).toBeGreaterThan(0);
  store.add(ANN, { name: 'late' }, { parent: id });
  for (; store.table.usage().count > 0; await nextTurn()) {
    expect(
      database.all('SELECT id FROM nodes WHERE parent IS NOT NULL AND parent NOT IN (SELECT id FROM nodes)'),
    ).toEqual([]);
  }
  expect((await removal).count).toBe(46);
});
