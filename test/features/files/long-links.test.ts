import { symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { put } from '../../core/sandbox/support.ts';
import { filesOf, outcome, serveWork } from './support.ts';

test('links are followed through only so many names', async () => {
  const machine = await serveWork();
  put(join(machine.work, 'd/file'));
  symlinkSync(`${'d/../'.repeat(100)}d/file`, join(machine.work, 'near'));
  symlinkSync(`${'d/../'.repeat(500)}d/file`, join(machine.work, 'far'));
  const { get } = filesOf(machine, 'work');
  expect([await outcome(get('near')), await outcome(get('far'))]).toEqual([200, 'invalid_path']);
});
