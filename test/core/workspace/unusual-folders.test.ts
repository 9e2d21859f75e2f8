import { chmodSync, existsSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { AS_EACH_USER, ProjectMachine } from './git-support.ts';

test("a subfolder of a repository has no history, and gets no `.git` that would take over the operator's", async (context) => {
  const machine = new ProjectMachine(context);
  const outer = join(machine.home, 'all');
  machine.repository({ 'web/a': '' }, outer);
  machine.shop = join(outer, 'web');
  await machine.share();
  for (let round = 0; round < 2; round++) {
    expect(await machine.passing({ log: 'git log', init: 'git init', edit: 'echo x > a' })).toEqual(['edit']);
  }
  expect(machine.git('status --short')).toBe(' M a\n');
  await machine.stop();
  expect(existsSync(join(machine.shop, '.git'))).toBe(false);
});

test("a command that changes a folder's mode frees nothing that is protected", async (context) => {
  const machine = new ProjectMachine(context, AS_EACH_USER.at(-1));
  machine.repository({ 'ci/pre-push': '' });
  machine.git('config core.hooksPath ci');
  await machine.share();
  await machine.output('chmod 000 .git');
  expect(await machine.passing({ hook: 'echo x > ci/pre-push', open: 'chmod 700 .git' })).toEqual([]);
  chmodSync(join(machine.shop, '.git'), 0o700);

  await machine.stop();
  chmodSync(machine.shop, 0o500);
  await machine.start();
  expect(await machine.passing({ create: 'chmod 700 .; mkdir .claude', read: 'ls ci' })).toEqual(['read']);
  chmodSync(machine.shop, 0o700);
});
