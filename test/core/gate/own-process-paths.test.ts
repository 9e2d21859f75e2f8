import { existsSync, mkdirSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { allowing, Machine } from '../../support/machine.ts';

const onLinux = test.runIf(existsSync('/proc/self/cwd'));

onLinux("a path through /proc/self is not judged by the server's own folder", async () => {
  const machine = new Machine();
  const other = join(machine.home, 'other');
  mkdirSync(other);
  writeFileSync(join(other, 'note'), 'private');
  symlinkSync('/proc/self/cwd', join(machine.work, 'here'));
  await machine.setUp(allowing({ rule: 'cat *', cwd: other, paths: [`${machine.work}/**`, '/proc/**'] })).start();
  for (const folder of ['/proc/self/cwd', '/proc/thread-self/cwd', '/dev/fd/../cwd', `${machine.work}/here`]) {
    const { status, text } = await machine.exec(['cat', `${folder}/note`]);
    expect([folder, status, text.includes('private')]).toEqual([folder, 403, false]);
  }
  expect((await machine.exec(['cat', `/proc/self/root${other}/note`])).status).toBe(403);
  expect((await machine.exec(['cat', '/proc/self/comm'])).body.output).toBe('cat\n');
});

onLinux("/dev/stdout means the command's output, not the log of a server in the background", async () => {
  const machine = new Machine().setUp(allowing('echo *', { rule: 'cat *', paths: ['**'] }));
  await machine.cli('start');
  const check = async (...args) => (await machine.cli('acl', 'check', '--json', '--', ...args)).json;
  expect(await check('echo', '/dev/stdout', '--log=/dev/stderr')).toMatchObject({ decision: 'allow' });
  expect(await check('cat', '/dev/stdin')).toMatchObject({ constraint: 'paths' });
});
