import { existsSync, readdirSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { findUnsettled, holdingsOf } from '../../../src/core/sandbox/guards/settled.ts';
import { put } from '../sandbox/support.ts';
import { ProjectMachine } from './git-support.ts';

const PATIENCE = { timeout: 20_000 };

test('a job that keeps swapping a folder for a link leads no other command out, after a restart too', async (context) => {
  const machine = new ProjectMachine(context);
  const outside = join(machine.home, 'private');
  put(join(outside, 'diary'), 'text');
  // The link is relative, so it leads to the same folder for bwrap as for the machine.
  machine.files({
    'swap.cjs': `const fs = require('node:fs');
      const pause = () => Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, Math.random() * 4);
      for (;;) try {
        fs.rmSync('sub', { recursive: true, force: true }); fs.mkdirSync('sub'); fs.writeFileSync('sub/.env', ''); pause();
        fs.rmSync('sub', { recursive: true }); fs.symlinkSync('../private', 'sub'); pause();
      } catch {}`,
  });
  await machine.share({ read: [process.execPath, outside] });
  const { id } = (await machine.job([process.execPath, 'swap.cjs'], { wait: 0 })).body;
  await expect.poll(() => existsSync(join(machine.shop, 'sub')), PATIENCE).toBe(true);
  await machine.stop();
  await machine.start();

  // A bind of `sub` that followed the link would make the other folder writable.
  const replies = [];
  for (let round = 0; round < 40; round++) replies.push(await machine.sh('touch ../private/written; echo ran'));
  await machine.request(`/api/jobs/${id}/kill`, { body: {} });
  expect(replies.some(({ output }) => output?.includes('ran'))).toBe(true);
  expect(readdirSync(outside)).toEqual(['diary']);
});

test('a file that the machine replaces under a job is protected for the next command, and logged', async (context) => {
  const machine = new ProjectMachine(context);
  machine.repository({ a: '' });
  await machine.share();
  const { id } = (await machine.job(['sh', '-c', 'touch started; until [ -e go ]; do sleep 0.05; done'], { wait: 0 }))
    .body;
  await expect.poll(() => existsSync(join(machine.shop, 'started')), PATIENCE).toBe(true);
  machine.git('config a.b c');
  expect(await machine.passing({ config: 'echo >> .git/config', other: 'touch other' })).toEqual(['other']);
  await expect.poll(() => machine.readConfig('agent-exec.log'), PATIENCE).toContain('.git/config was replaced');
  machine.files({ go: '' });
  await machine.ended(id);
});

test('a mount is settled only if every writer holds each step to it', (context) => {
  const machine = new ProjectMachine(context);
  const { shop } = machine;
  machine.repository({ 'sub/.env': '' });
  const mount = (name, kind) => ({ path: join(shop, name), source: join(shop, name), kind });
  const first = [mount('.', 'write'), mount('.git', 'write'), mount('.git/config', 'read')];
  const all = [...first, mount('sub', 'write'), mount('sub/.env', 'hiddenFile')];
  const holdings = holdingsOf(first, []);

  expect(findUnsettled(all, [holdingsOf(all, [])], [])).toEqual([]);
  expect(findUnsettled(all, [holdings], [])).toEqual(all.slice(3));
  expect(findUnsettled(all, [holdingsOf(all, all.slice(3))], [])).toEqual(all.slice(3));
  expect(findUnsettled(all, [], [shop])).toEqual(all.slice(1));
  machine.git('config a.b c');
  expect(findUnsettled(all, [holdings], [])).toEqual(all.slice(2));
});
