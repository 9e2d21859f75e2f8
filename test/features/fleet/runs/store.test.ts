import { join } from 'node:path';
import { expect, onTestFinished, test, vi } from 'vitest';
import { Database } from '../../../../src/base/store/database.ts';
import { OUTCOMES } from '../../../../src/features/fleet/runs/outcome.ts';
import { RunStore } from '../../../../src/features/fleet/runs/store.ts';
import { viewRun } from '../../../../src/features/fleet/runs/view.ts';
import { MIGRATIONS } from '../../../../src/server/migrations.ts';
import { tempFolder } from '../../../support/temp.ts';
import { runWith } from './support.ts';

const DONE = { state: 'exited', exitCode: 0, output: 'a\0b' };

function openStore() {
  const database = Database.open(join(tempFolder(), 'test.db'), MIGRATIONS);
  const rowsOf = (table) => database.get(`SELECT count(*) AS count FROM ${table}`).count;
  return { database, rowsOf, store: new RunStore(database) };
}

test('a run comes back as it was stored, with equal outputs stored once', () => {
  const { store, rowsOf } = openStore();
  const run = runWith([...Array(50).fill(DONE), OUTCOMES.silent]);
  store.add(run);
  expect(viewRun(store.load('r1'))).toEqual(viewRun(run));
  expect(rowsOf("fleet_run_outcomes WHERE record LIKE '%exited%'")).toBe(1);
  // The lost host may yet return.
  expect(store.unsettled().map(({ id }) => id)).toEqual(['r1']);
});

test("ended runs go after seven days or beyond their key's quota, and open ones stay", () => {
  const { store, database, rowsOf } = openStore();
  database.transaction(() => {
    store.add(runWith([OUTCOMES.running], { id: 'open' }));
    store.add(runWith([DONE], { id: 'others', owner: 'other' }));
    for (let at = 0; at <= 1000; at++) store.add(runWith([DONE], { id: `run${at}` }));
  });
  expect(store.sweep()).toEqual(['run0']);
  database.run("UPDATE fleet_runs SET bytes = ? WHERE id = 'run2'", 128 * 2 ** 20);
  expect(store.sweep().sort()).toEqual(['run1', 'run2']);

  const clock = vi.spyOn(Date, 'now').mockReturnValue(Date.now() + 7 * 86_400_000 + 1000);
  onTestFinished(() => clock.mockRestore());
  database.transaction(() => store.sweep());
  expect(store.page(undefined, 10, 1e9).runs.map(({ id }) => id)).toEqual(['open']);
  expect(rowsOf('fleet_run_hosts')).toBe(1);
});
