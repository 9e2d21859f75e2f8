import { expect, test } from 'vitest';
import { ANN, openStore } from './node-support.ts';

const LONG = 'x'.repeat(300);

test('pages repeat and skip nothing while nodes come and go', async () => {
  const { store, find } = openStore();
  const add = (n) => store.add(ANN, { name: 'a', data: { n } }).node.id;
  const ids = [1, 2, 2, 2, 3].map(add);
  const first = await find(ANN, 'sort=data.n&limit=2');
  store.table.deleteIfChildless(ids[1]);
  add(0);
  const second = await find(ANN, `sort=data.n&cursor=${first.next}`);
  expect([...first.nodes, ...second.nodes].map(({ id }) => id)).toEqual(ids);
});

test('long strings that start alike are still told apart', async () => {
  const { store, find } = openStore();
  const [, second] = ['a', 'b'].map((end) => store.add(ANN, { name: 'a', data: { text: LONG + end } }).node);
  expect((await find(ANN, `data.text=${LONG}b`)).nodes).toEqual([second]);
});
