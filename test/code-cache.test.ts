import { cpSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { allowing, Machine, ROOT } from './support/machine.ts';

test('a build with no code cache for this Node.js runs commands and jobs all the same', async () => {
  const machine = new Machine().setUp(allowing('echo *'));
  const copy = join(machine.home, 'copy');
  for (const name of ['bin', 'dist', 'skills', 'package.json']) {
    cpSync(join(ROOT, name), join(copy, name), { recursive: true, filter: (path) => !path.endsWith('.cache') });
  }
  symlinkSync(join(ROOT, 'node_modules'), join(copy, 'node_modules'));
  machine.bin = join(copy, 'bin', 'aexec.cjs');
  await machine.start();
  expect((await machine.exec(['echo', 'one'])).body.output).toBe('one\n');
  expect((await machine.cli('job', 'run', '--text', 'echo', 'two')).stdout).toBe('two\n');
});
