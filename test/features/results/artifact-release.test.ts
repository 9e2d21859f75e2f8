import { existsSync, mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { serve } from '../../support/machine.ts';
import { build, STORE, storedIn, WORK } from './artifact-support.ts';

const SOON = { timeout: 30_000, interval: 30 };

test('deleting a node takes its own files, and does not look through the store', async () => {
  const machine = await serve(WORK);
  const keep = async (text) => (await build(machine, `echo ${text} > a`, ['a'])).node;
  const stray = join(machine.config(STORE), 'stray');
  mkdirSync(machine.config(STORE), { recursive: true });
  writeFileSync(stray, '');
  const nodes = [await keep('one'), await keep('two')];
  await expect.poll(() => existsSync(stray), SOON).toBe(false);

  for (const [index, node] of nodes.entries()) {
    // Once the first node's file has gone, the first sweep is surely over.
    if (index === 1) writeFileSync(stray, '');
    await machine.request(`/api/nodes/${node}`, { method: 'DELETE' });
    await expect.poll(() => storedIn(machine).filter((name) => name !== 'stray'), SOON).toHaveLength(1 - index);
  }
  await keep('three');
  expect(existsSync(stray)).toBe(true);
});
