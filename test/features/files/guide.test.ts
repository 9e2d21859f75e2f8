import { rmSync } from 'node:fs';
import { expect, test } from 'vitest';
import { storedKey, WorkspaceMachine } from '../../core/workspace/support.ts';
import { filesOf, outcome } from './support.ts';

test("a key's guide gives the upload limit that holds, and no area that cannot be used", async (context) => {
  const key = `aek_${'3'.repeat(64)}`;
  const machine = new WorkspaceMachine(context);
  await machine.share(
    { limits: { fileSize: '1mb' } },
    { files: { logs: { path: '~/work' } }, keys: [storedKey('both', key, { workspace: 'shop', files: ['logs'] })] },
  );
  const guide = async () => (await machine.request('/SKILL.md', { key })).text;
  expect(await guide()).toContain('Upload, up to 1 MB');

  rmSync(machine.shop, { recursive: true });
  expect(await outcome(filesOf(machine, 'logs', key).get(''))).toBe('sandbox_unavailable');
  expect(await guide()).not.toContain('/api/files');
});
