import { chmodSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { put } from '../sandbox/support.ts';
import { WorkspaceMachine } from './support.ts';

test('neither "cwd" nor the search for a program tells what a hidden folder holds', async (context) => {
  const machine = new WorkspaceMachine(context);
  const hidden = ['.ssh', 'vault', '../shared/private', '../shared/blog'];
  for (const folder of [...hidden, 'open'].map((name) => join(machine.shop, name))) {
    put(join(folder, 'sub/file'));
    put(join(folder, 'tool'), '#!/bin/sh\n');
    chmodSync(join(folder, 'tool'), 0o755);
    symlinkSync('/usr', join(folder, 'link'));
  }
  symlinkSync('vault', join(machine.shop, 'keys'));
  const workspaces = { blog: { path: '~/shared/blog' } };
  await machine.share({ read: ['~/shared'], hide: ['keys', '~/shared/private'] }, { workspaces });
  const answer = async (body, name) => {
    const { status, body: reply } = await machine.request('/api/exec', { body });
    return JSON.stringify([status, { ...reply, duration: 0 }]).replaceAll(`/${name}`, '/NAME');
  };
  const asFolder = (folder, name) => answer({ args: ['true'], cwd: `${folder}/${name}` }, name);
  const asProgram = (folder, name) => answer({ args: [`${folder}/${name}`] }, name);

  for (const folder of hidden) {
    for (const name of ['sub', 'link']) expect(await asFolder(folder, name)).toBe(await asFolder(folder, 'absent'));
    expect(await asProgram(folder, 'tool')).toBe(await asProgram(folder, 'absent'));
  }
  expect(await asFolder('open', 'sub')).toContain('"exitCode":0');
  expect(await asProgram('open', 'tool')).toContain('"exitCode":0');
});
