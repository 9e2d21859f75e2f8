import { execFileSync } from 'node:child_process';
import { expect, test } from 'vitest';
import { Database } from '../../../src/base/store/database.ts';
import { MIGRATIONS } from '../../../src/server/migrations.ts';
import { allowing, Machine, serve } from '../../support/machine.ts';
import { needTool } from '../../support/tools.ts';
import { SandboxMachine } from '../sandbox/support.ts';

test('what a Python job prints can be waited for while it runs', async (context) => {
  const where = ['-c', 'import sys; print(sys.executable, end="")'];
  const python = execFileSync(needTool(context, 'python3'), where, { encoding: 'utf8' });
  const machine = await serve(allowing(`${python} *`));
  const args = [python, '-c', 'import time; print("ready"); time.sleep(600)'];
  const { id } = (await machine.job(args, { wait: 0 })).body;
  await expect.poll(async () => (await machine.request(`/api/jobs/${id}/log`)).text).toContain('ready');
});

test('a sandboxed command has its folder as PWD', async (context) => {
  const machine = await new SandboxMachine(context).serve(true, { exec: { allow: ['printenv PWD'] } });
  expect((await machine.exec(['printenv', 'PWD'])).body.output).toBe(`${machine.work}\n`);
});

test("a notifier's command has its own folder as PWD", async () => {
  const args = ['node', '-e', 'console.error(process.env.PWD); process.exit(1)'];
  const machine = new Machine({ PWD: '/elsewhere' }).setUp({ notifiers: { show: { type: 'command', args } } });
  expect((await machine.cli('notify', 'test', 'show')).stderr).toContain(`exited with 1: ${machine.home}`);
});

test('the database asks macOS to flush the drive', () => {
  const database = Database.open(new Machine().setUp().config('agent-exec.db'), MIGRATIONS);
  expect(database.get('PRAGMA fullfsync')).toEqual({ fullfsync: 1 });
});
