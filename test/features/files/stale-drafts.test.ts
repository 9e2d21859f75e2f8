import { utimesSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { put } from '../../core/sandbox/support.ts';
import { draftsIn, filesOf, openRequest, serveWork, treeOf } from './support.ts';

test("a later write removes a killed server's draft once it is a day old, and nothing else", async () => {
  const machine = await serveWork();
  openRequest(machine, 'PUT', '/api/files/work/big', { headers: { 'Content-Length': 100 } }).write('half');
  await expect.poll(() => draftsIn(machine.work)).toHaveLength(1);
  await machine.stop('SIGKILL');
  const [left] = draftsIn(machine.work);
  const [young, other] = ['.aexec-0000000000000000.part', '.aexec-notes.part'];
  for (const name of [young, other]) put(join(machine.work, name));
  const twoDaysAgo = new Date(Date.now() - 48 * 3_600_000);
  for (const name of [left, other]) utimesSync(join(machine.work, name), twoDaysAgo, twoDaysAgo);

  await machine.start();
  await filesOf(machine, 'work').put('a');
  expect(treeOf(machine.work)).toEqual([young, other, 'a']);
});
