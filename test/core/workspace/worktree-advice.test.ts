import { join } from 'node:path';
import { expect, test } from 'vitest';
import { ProjectMachine } from './git-support.ts';

test("the guide's advice for a linked worktree gives the commit after a cherry-pick its own author", async (context) => {
  const machine = new ProjectMachine(context);
  const main = join(machine.home, 'main');
  machine.repository({ a: 'a' }, main);
  machine.git(`worktree add -q ${machine.shop}`, main);
  machine.repository({ b: 'b' }, main);
  await machine.share();

  const [, advice] = /`(rm -f .*?)`/.exec((await machine.request('/SKILL.md')).text);
  const script = `git cherry-pick main >&2; ${advice}; echo c > a; git commit -qam next; git log -2 --format=%an`;
  expect(await machine.output(script)).toBe('Agent in shop\nOperator\n');
});
