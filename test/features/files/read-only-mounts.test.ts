import { readFileSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { put } from '../../core/sandbox/support.ts';
import { WorkspaceMachine } from '../../core/workspace/support.ts';
import { filesOf, outcome } from './support.ts';

test('a linked plugin and a "read" folder in a workspace are read-only, as for its commands', async (context) => {
  const machine = new WorkspaceMachine(context);
  for (const path of ['plugin/index.js', 'vendor/a']) put(join(machine.shop, path));
  symlinkSync('plugin', join(machine.shop, 'current'));
  await machine.share({ read: ['~/shop/vendor', '~/shop'] });
  symlinkSync(join(machine.shop, 'current'), machine.config('plugins/mine'));
  const files = filesOf(machine, 'shop');

  for (const path of ['plugin/index.js', 'vendor/a']) {
    for (const send of [files.put, files.delete]) expect(await outcome(send(path)), path).toBe('path_read_only');
    expect(await outcome(files.get(path))).toBe(200);
    expect(readFileSync(join(machine.shop, path), 'utf8')).toBe('text');
  }
  expect(await outcome(files.put('plugin/new.js'))).toBe('path_read_only');
  expect(await outcome(files.delete('current'))).toBe('path_read_only');
  expect(await outcome(files.put('other'))).toBe(201);
});
