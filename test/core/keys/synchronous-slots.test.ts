import { readdirSync } from 'node:fs';
import { expect, test } from 'vitest';
import { ANYTHING, go, sh, UNTIL_GO } from '../../features/jobs/support.ts';
import { serve } from '../../support/machine.ts';
import { operatorOf } from '../../support/operator.ts';

test('one key leaves a slot of /api/exec to the others', async () => {
  const machine = await serve(ANYTHING);
  const key = await operatorOf(machine).createKey('busy');
  const held = [1, 2, 3].map((n) => machine.exec(sh(`touch ${n}; ${UNTIL_GO}`), { key }));
  await expect.poll(() => readdirSync(machine.work)).toHaveLength(3);
  expect((await machine.exec(['true'], { key })).body.code).toBe('too_many_concurrent_exec');
  expect((await machine.exec(['true'])).status).toBe(200);
  go(machine);
  await Promise.all(held);
  expect((await machine.exec(['true'], { key })).status).toBe(200);
});
