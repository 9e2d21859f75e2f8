import { readdirSync } from 'node:fs';
import { expect, test } from 'vitest';
import { ProjectMachine } from './git-support.ts';

test('no placeholder is left by a crash and a stop, or by the removal of the workspace', async (context) => {
  const machine = new ProjectMachine(context);
  await machine.share();
  await machine.output('true');
  await machine.stop('SIGKILL');
  expect(readdirSync(machine.shop)).toContain('.claude');
  await machine.cli('stop');
  expect(readdirSync(machine.shop)).toEqual([]);

  await machine.start();
  await machine.job(['sh', '-c', 'echo ready; sleep 60'], { until: 'ready' });
  expect((await machine.cli('workspace', 'remove', 'shop')).code).toBe(0);
  expect(readdirSync(machine.shop)).toEqual([]);
});
