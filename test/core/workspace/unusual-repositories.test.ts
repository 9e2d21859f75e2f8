import { join } from 'node:path';
import { expect, test } from 'vitest';
import { ProjectMachine } from './git-support.ts';

test("a repository called worktrees is protected, as is a missing file of the operator's config", async (context) => {
  const machine = new ProjectMachine(context);
  machine.repository({ a: 'a' }, join(machine.shop, 'worktrees'));
  machine.files({ '.gitconfig': '[include]\npath = ~/shop/local.gitconfig\n' }, machine.home);
  await machine.share();
  const passing = await machine.passing({
    hook: 'touch worktrees/.git/hooks/pre-commit',
    config: 'echo >> worktrees/.git/config',
    included: 'echo >> local.gitconfig',
    commit: 'git -C worktrees commit -q --allow-empty -m second',
  });
  expect(passing).toEqual(['commit']);
});
