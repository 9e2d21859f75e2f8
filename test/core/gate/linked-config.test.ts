import { renameSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { signIn } from '../../console/support.ts';
import { allowing, Machine } from '../../support/machine.ts';

/** Leaves a link in the config folder's place. Returns a file in it, by its new path. */
function moveConfig(machine) {
  const moved = join(machine.home, 'moved');
  renameSync(machine.folder, moved);
  symlinkSync(moved, machine.folder);
  writeFileSync(join(moved, 'note'), 'private');
  return join(moved, 'note');
}

test("a linked config folder stays protected after the console's warnings have tried imagined commands", async () => {
  const machine = new Machine().setUp(allowing('cat *'));
  const note = moveConfig(machine);
  await machine.start();
  const { body } = await (await signIn(machine)).call('/policy');
  expect(body.warnings).not.toEqual([]);
  expect(await machine.exec(['cat', note])).toMatchObject({ status: 403, body: { code: 'command_denied' } });
});

test('a config folder that is moved behind a link while the server runs stays protected', async () => {
  const machine = await new Machine().setUp(allowing('cat *')).start();
  expect((await machine.exec(['cat', '/dev/null'])).status).toBe(200);
  const note = moveConfig(machine);
  expect(await machine.exec(['cat', note])).toMatchObject({ status: 403, body: { code: 'command_denied' } });
});
