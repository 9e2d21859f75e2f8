import { spawnSync } from 'node:child_process';
import { existsSync, writeFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { tempFolder } from '../../support/temp.ts';
import { needTool } from '../../support/tools.ts';
import { put, SandboxMachine } from './support.ts';

test("the temporary folders and the home are not the machine's, and last for one command", async (context) => {
  const machine = await new SandboxMachine(context).serve(true);
  const foreign = `${tempFolder()}/a`;
  put(foreign);
  const scripts = { foreign: `cat ${foreign}`, tmp: 'cat /tmp/b', varTmp: 'cat /var/tmp/b', home: 'cat ~/b' };
  expect(await machine.passing({ write: 'touch /tmp/b /var/tmp/b ~/b', ...scripts })).toEqual([
    'write',
    'tmp',
    'varTmp',
    'home',
  ]);
  expect(await machine.passing(scripts)).toEqual([]);
});

test("the system's secrets are empty, and its data folders absent", async (context) => {
  const machine = await new SandboxMachine(context).serve(true);
  const scripts = {
    ...{ users: 'grep -q . /etc/passwd', hashes: 'cat /etc/shadow* /etc/gshadow* | grep -q .' },
    ...{ hostKeys: 'cat /etc/ssh/ssh_host_*_key | grep -q .', tls: 'ls -A /etc/ssl/private | grep -q .' },
    ...{ srv: 'test -e /srv', mnt: 'test -e /mnt', log: 'test -e /var/log', usr: 'test -w /usr/bin' },
  };
  expect(await machine.passing(scripts)).toEqual(['users']);
});

test('what a command leaves running is killed when it ends', async (context) => {
  const flock = needTool(context, 'flock');
  const machine = await new SandboxMachine(context).serve({ write: ['.'] });
  await machine.sh(`setsid flock lock sh -c 'touch held; sleep 600' >/dev/null 2>&1 &
    until test -e held; do sleep 0.02; done`);
  await expect.poll(() => spawnSync(flock, ['-n', `${machine.work}/lock`, 'true']).status).toBe(0);
});

test('a relative folder starts at exec.cwd, whichever folder the rule runs in', async (context) => {
  const machine = new SandboxMachine(context);
  for (const folder of ['base/out', 'other/out']) put(`${machine.home}/${folder}/a`);
  await machine.serve({ write: ['out'] }, { exec: { cwd: '~/base' }, rule: { cwd: '~/other' } });
  expect(await machine.passing({ base: 'touch ~/base/out/b', other: 'touch out/b' })).toEqual(['base']);
});

test('a program in the config folder is refused', async (context) => {
  const machine = new SandboxMachine(context).setUp();
  const program = machine.config('inside');
  writeFileSync(program, '#!/bin/sh\necho ran\n', { mode: 0o755 });
  await machine.serve(true, { rule: { rule: program } });
  expect(await machine.exec([program])).toMatchObject({
    status: 503,
    body: { code: 'sandbox_unavailable', error: expect.stringContaining('move it out') },
  });
});

test("a plugin's rule can give up writing, and a trusted plugin's own command gets exec.sandbox", async (context) => {
  const machine = new SandboxMachine(context);
  const manifest = {
    plugin: { type: 'trusted', command: 'tool' },
    exec: { allow: { rule: 'touch *', sandbox: true } },
  };
  machine.writeConfig('plugins/own/settings.json', JSON.stringify(manifest));
  machine.writeConfig(
    'plugins/own/index.js',
    "exports.routes = (router, api) => router.post('/', async (req, res) => res.json(await api.run(req.body.args)));",
  );
  put(`${machine.home}/private/a`);
  await machine.serve({ write: ['.'] });
  expect((await machine.exec(['touch', 'a'])).body.stderr).toContain('Read-only file system');
  await machine.request('/api/command/own', { body: { args: ['touch', 'b', `${machine.home}/private/b`] } });
  expect([existsSync(`${machine.work}/b`), existsSync(`${machine.home}/private/b`)]).toEqual([true, false]);
});
