import { readlinkSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { put } from '../sandbox/support.ts';
import { WorkspaceMachine } from './support.ts';

test('no command runs where it could replace a link that leads to a plugin', async (context) => {
  const machine = new WorkspaceMachine(context);
  put(join(machine.shop, 'v1/index.js'));
  symlinkSync('v1', join(machine.shop, 'current'));
  await machine.share({});
  symlinkSync(join(machine.shop, 'current'), machine.config('plugins/mine'));
  expect((await machine.exec(['rm', 'current'])).body.code).toBe('sandbox_unavailable');
  expect(readlinkSync(join(machine.shop, 'current'))).toBe('v1');
});
