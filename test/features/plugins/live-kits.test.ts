import { linkSync, mkdirSync, renameSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { allowing, serve } from '../../support/machine.ts';
import { addPlugin, coded, rules } from './support.ts';

const SOON = { timeout: 20_000 };
const waiting = async (machine) => (await machine.cli('status', '--json')).json.needsRestart;

test('a running server follows a kit, and a broken one allows nothing and still denies', async () => {
  const machine = await serve(allowing('echo *'));
  const status = async (...args) => (await machine.exec(args)).status;
  const guide = () => machine.request('/private/skills/kit/SKILL.md');
  const whole = rules({ allow: ['date'], deny: ['echo no'] });
  const mend = async () => {
    addPlugin(machine, 'kit', whole);
    await expect.poll(() => status('date'), SOON).toBe(200);
  };

  addPlugin(machine, 'kit', { 'SKILL.md': '# First words' });
  await mend();
  expect([await status('echo', 'no'), (await guide()).text]).toEqual([403, expect.stringContaining('First words')]);
  addPlugin(machine, 'kit', { 'SKILL.md': '# Second thoughts' });
  expect(await waiting(machine)).toEqual([]);
  expect((await guide()).text).toContain('Second thoughts');

  const manifest = machine.config('plugins/kit/settings.json');
  for (const spoil of [
    () => writeFileSync(manifest, ''),
    () => writeFileSync(manifest, JSON.stringify({ exec: { allow: ['date'], deny: ['/(/'] } })),
    () => rmSync(manifest),
  ]) {
    spoil();
    expect(await waiting(machine)).toEqual(['plugin kit (broken)']);
    expect([await status('date'), await status('echo', 'no'), await status('echo', 'yes')]).toEqual([403, 403, 200]);
    expect((await guide()).status).toBe(404);
    addPlugin(machine, 'kit', whole);
    await waiting(machine);
    expect(await status('date')).toBe(200);
  }
  expect((await machine.cli('logs')).stdout).toContain('The plugin kit allows nothing until it is mended');

  // This is how a replacement looks between its two renames.
  renameSync(machine.config('plugins/kit'), machine.config('plugins/.kit.ready'));
  expect([await status('date'), await status('echo', 'no')]).toEqual([403, 403]);
  renameSync(machine.config('plugins/.kit.ready'), machine.config('plugins/kit'));
  expect(await status('date')).toBe(200);

  expect((await machine.cli('plugin', 'remove', 'kit', '--yes', '--json')).json.needsRestart).toBe(false);
  expect([await status('date'), await status('echo', 'no'), (await guide()).status]).toEqual([403, 200, 404]);
});

test('code, and a kit that a link leads to, wait for a restart', async () => {
  const machine = await serve();
  const outside = (name, program) => {
    mkdirSync(join(machine.work, name));
    writeFileSync(join(machine.work, name, 'settings.json'), JSON.stringify(allowing(program)));
    return join(machine.work, name, 'settings.json');
  };
  addPlugin(machine, 'code', coded('', { command: 'date' }, { allow: ['date'] }));
  outside('folder', 'id');
  symlinkSync(join(machine.work, 'folder'), machine.config('plugins/folder'));
  for (const name of ['hard', 'soft']) mkdirSync(machine.config(`plugins/${name}`));
  linkSync(outside('hard', 'pwd'), machine.config('plugins/hard/settings.json'));
  symlinkSync(outside('soft', 'whoami'), machine.config('plugins/soft/settings.json'));

  expect((await waiting(machine)).map((line) => line.split(' ')[1]).sort()).toEqual(['code', 'folder', 'hard', 'soft']);
  for (const program of ['date', 'id', 'pwd', 'whoami']) expect((await machine.exec([program])).status).toBe(403);
});
