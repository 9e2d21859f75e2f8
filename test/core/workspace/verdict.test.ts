import { existsSync, mkdirSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { KEY } from '../../support/machine.ts';
import { put } from '../sandbox/support.ts';
import { storedKey, WorkspaceMachine } from './support.ts';

const OTHER_KEY = `aek_${'6'.repeat(64)}`;

test("a workspace's key may run anything there, and no rule of the machine leads out", async (context) => {
  const machine = new WorkspaceMachine(context, { SERVER_ONLY: 'x', XDG_CONFIG_HOME: '/somewhere' });
  put(join(machine.shop, 'build/a.o'));
  put(join(machine.work, 'outside.txt'));
  const exec = {
    allow: [{ rule: 'cat *', sandbox: false }],
    deny: ['git push*'],
    ask: [{ rule: 'pwd', cwd: machine.work, sandbox: false }],
    env: { pass: ['SERVER_ONLY'] },
  };
  const keys = [storedKey('lister', OTHER_KEY, { workspace: 'shop', allow: ['ls *'] })];
  await machine.share({ env: { set: { CI: '1' } } }, { exec, keys, tasks: { hello: { args: ['echo', 'hi'] } } });

  expect((await machine.sh('rm -r build && ls')).exitCode).toBe(0);
  expect(existsSync(join(machine.shop, 'build'))).toBe(false);
  const check = await machine.request('/api/acl/check', { body: { args: ['rm', '-rf', 'build'] } });
  expect(check.body).toMatchObject({ decision: 'allow', rule: 'workspace:shop', sandboxed: true });
  const outside = ['cat', join(machine.work, 'outside.txt')];
  expect((await machine.exec(outside)).body).toMatchObject({ exitCode: 1, output: '' });
  expect((await machine.exec(outside, { key: KEY })).body.output).toBe('text');
  expect((await machine.sh('echo $CI,$SERVER_ONLY,$XDG_CONFIG_HOME,$HOME')).output).toBe('1,,,/agent-home\n');

  expect((await machine.exec(['git', 'push'])).body.code).toBe('command_denied');
  const { id } = (await machine.job(['pwd'], { wait: 0 })).body;
  expect((await machine.cli('approve', id)).code).toBe(0);
  expect((await machine.ended(id)).output).toBe(`${machine.shop}\n`);
  expect((await machine.request('/api/tasks/hello/run', { body: {} })).body.code).toBe('task_not_allowed');
  expect((await machine.request('/api/command/any/thing')).body.code).toBe('command_not_allowed');

  expect((await machine.exec(['ls'], { key: OTHER_KEY })).body.exitCode).toBe(0);
  expect((await machine.exec(['pwd'], { key: OTHER_KEY })).body.code).toBe('command_not_allowed');
  expect((await machine.exec(['ls', machine.shop], { key: KEY })).body.code).toBe('command_not_allowed');
  const start = machine.audit().find(({ event }) => event === 'start');
  expect(start).toMatchObject({ workspace: 'shop', cwd: machine.shop, sandbox: { write: [machine.shop] } });
});

test('folders and programs are looked for as the sandbox sees them', async (context) => {
  const machine = new WorkspaceMachine(context);
  const shim = machine.program('echo', 'exit 127');
  mkdirSync(join(machine.shop, 'src'), { recursive: true });
  symlinkSync(machine.work, join(machine.shop, 'out'));
  symlinkSync(shim, join(machine.shop, 'shim'));
  await machine.share();

  expect((await machine.exec(['echo', 'hi'])).body.output).toBe('hi\n');
  for (const program of [shim, './shim']) expect((await machine.exec([program])).body.enoent).toBe(true);
  await machine.sh('mkdir -p ~/.local/bin && ln -s ~/tool ~/.local/bin/tool && cp /bin/true ~/tool');
  expect((await machine.exec(['tool'])).body.exitCode).toBe(0);

  expect((await machine.job(['pwd'], { cwd: 'src' })).body.output).toBe(`${machine.shop}/src\n`);
  const hints = { out: 'outside the workspace', '..': 'outside the workspace', absent: 'does not exist' };
  for (const [cwd, hint] of Object.entries(hints)) {
    const { body } = await machine.job(['pwd'], { cwd });
    expect(body).toMatchObject({ code: 'command_not_allowed', constraint: 'cwd', hint: expect.stringContaining(hint) });
  }
});

test('a folder that cannot be a workspace, or is none any more, runs nothing', async (context) => {
  const machine = await new WorkspaceMachine(context).share();
  mkdirSync(join(machine.work, 'inner'));
  const causes = {
    '~': 'it is the home',
    '/': 'it is the home, or holds it',
    '~/.to-agent': 'config folder',
    '~/absent': 'does not exist',
    '~/work/inner': 'which other commands may write',
  };
  for (const [path, cause] of Object.entries(causes)) {
    machine.writeSettings({ workspaces: { shop: { path }, outer: { path: '~/work' } } });
    const { body } = await machine.exec(['true']);
    expect(body).toMatchObject({ code: 'sandbox_unavailable', error: expect.stringContaining(cause) });
  }
  machine.writeSettings({ exec: { allow: ['true'] } });
  expect((await machine.exec(['true'])).body.code).toBe('workspace_not_found');
  expect(machine.audit().filter(({ event }) => event === 'start')).toEqual([]);
});
