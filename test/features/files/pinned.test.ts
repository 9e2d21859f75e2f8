import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { put } from '../../core/sandbox/support.ts';
import { WorkspaceMachine } from '../../core/workspace/support.ts';
import { filesOf, outcome } from './support.ts';

test('a running command gains no protected path by a request that takes away the file before it', async (context) => {
  const machine = new WorkspaceMachine(context);
  put(join(machine.shop, 'conf'));
  await machine.share({ readOnly: ['conf/prod', 'not/yet'] });
  const files = filesOf(machine, 'shop');
  expect(await outcome(files.put('not'))).toBe('not_a_file');
  expect(await outcome(files.put('not/other'))).toBe(201);

  const script = 'touch ready; until [ -e go ]; do sleep 0.05; done; rm conf; mkdir -p conf/prod';
  const { body: job } = await machine.job(['sh', '-c', script], { wait: 0 });
  await expect.poll(() => existsSync(join(machine.shop, 'ready'))).toBe(true);
  const answers = [await outcome(files.put('conf')), await outcome(files.delete('conf'))];
  await files.put('go');
  expect((await machine.ended(job.id)).exitCode).toBe(1);
  expect(answers).toEqual(['not_a_file', 'path_read_only']);
  expect((await files.get('')).body.entries.find(({ name }) => name === 'not').protected).toBeUndefined();
});
