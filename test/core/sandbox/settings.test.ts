import { symlinkSync } from 'node:fs';
import { expect, test } from 'vitest';
import { needTool } from '../../support/tools.ts';
import { put, SandboxMachine } from './support.ts';

test('the config folder, backups and audit file stay hidden in a writable home', async (context) => {
  const machine = new SandboxMachine(context);
  put(`${machine.work}/audit.log.1`);
  symlinkSync(machine.folder, `${machine.work}/link`);
  await machine.serve({ write: ['~'] }, { audit: { file: '~/work/audit.log' } });
  const scripts = {
    ...{ home: 'touch ~/a', key: `cat ${machine.folder}/.env`, link: 'cat link/.env', plant: 'touch link/a' },
    ...{ backups: 'mkdir -p ~/.to-agent/backups/agent-exec/a', rename: 'mv ~/.to-agent ~/aside' },
    ...{ audit: 'grep -q . audit.log', older: 'grep -q . audit.log.1', erase: 'mv audit.log b' },
  };
  expect(await machine.passing(scripts)).toEqual(['home']);
});

test.for(['~', '/', '/tmp'])('the working folder %s uncovers no home', async (cwd, context) => {
  const machine = new SandboxMachine(context);
  put(`${machine.home}/a`);
  await machine.serve(true, { exec: { cwd } });
  const there = `test "$(pwd)" = ${cwd}`;
  expect(await machine.passing({ there, home: 'cat ~/a', data: 'ls /var/lib' })).toEqual(['there']);
});

test('programs in the hidden home run, and a script without #! does not', async (context) => {
  const machine = new SandboxMachine(context);
  const tool = machine.program('tool', 'echo ran');
  await machine.serve(true);
  expect((await machine.exec(['tool'])).body.output).toBe('ran\n');
  expect((await machine.exec(['aexec', '--version'])).body.output).toMatch(/^agent-exec v/);
  put(tool, '#!/absent\n');
  expect((await machine.exec(['tool'])).body).toMatchObject({
    exitCode: 127,
    stderr: expect.stringMatching(/not found/),
  });
  put(tool, 'echo ran');
  expect((await machine.exec(['tool'])).body.error).toContain('#! line');
});

test("a rule's variables reach only the command, and no argv", async (context) => {
  const env = { set: { LD_PRELOAD: '/absent.so', TOKEN: 'a=b\nhush' } };
  const machine = await new SandboxMachine(context).serve(true, { rule: { env } });
  const reply = await machine.sh('echo "$TOKEN"');
  expect(reply.output).toBe('a=b\nhush\n');
  expect(reply.stderr.match(/absent\.so/g)).toHaveLength(1);
  const { output } = await machine.sh('cat /proc/1/cmdline');
  expect(output).toContain('--unshare-all');
  expect(output).not.toContain('hush');
});

test("the operator's rule may loosen exec.sandbox, and a plugin's may not", async (context) => {
  const machine = new SandboxMachine(context);
  put(`${machine.home}/private/a`);
  const allow = [
    { rule: 'cat *', sandbox: false, cwd: '~/private' },
    { rule: 'head *', sandbox: { read: ['~/private'] } },
  ];
  machine.writeConfig('plugins/loose/settings.json', JSON.stringify({ exec: { allow } }));
  await machine.serve(true, { rule: { sandbox: false } });
  expect(await machine.passing({ home: 'cat ~/private/a' })).toEqual(['home']);
  const read = async (program) => (await machine.exec([program, `${machine.home}/private/a`])).body;
  expect(await read('cat')).toMatchObject({ code: 'sandbox_unavailable' });
  expect(await read('head')).toMatchObject({ exitCode: 1, stderr: expect.stringContaining('No such file') });
});

test.for([
  [{ read: ['~/absent'] }, 'does not exist'],
  [{ read: ['/var/run'] }, 'always hidden'],
  [{ write: ['~/.to-agent/agent-exec/plugins'] }, 'always hidden'],
  [{ write: ['.'], read: ['link'] }, 'could replace'],
])('%j is refused, audited and found by doctor', async ([sandbox, reason], context) => {
  const machine = new SandboxMachine(context);
  symlinkSync(machine.home, `${machine.work}/link`);
  await machine.serve(sandbox);
  const refusal = { status: 503, body: { code: 'sandbox_unavailable', error: expect.stringContaining(reason) } };
  expect(await machine.exec(['sh', '-c', 'true'])).toMatchObject(refusal);
  expect(await machine.job(['sh', '-c', 'true'])).toMatchObject(refusal);
  expect(machine.audit().at(-1)).toMatchObject({ event: 'refused', denialReason: 'sandbox_unavailable' });
  expect((await machine.cli('doctor')).stdout).toContain(reason);
});

test('a missing or failing bwrap refuses, until it is mended', async (context) => {
  const machine = new SandboxMachine(context);
  const bwrap = needTool(context, 'bwrap');
  machine.env.PATH = `${machine.home}/bin`;
  machine.program('tool', 'echo ran');
  await machine.serve(true);
  expect((await machine.exec(['tool'])).body.error).toContain('install bubblewrap');
  machine.program('bwrap', 'echo "No permissions to create new namespace" >&2; exit 1');
  expect((await machine.exec(['tool'])).body.error).toContain('No permissions');
  machine.program('bwrap', `exec ${bwrap} "$@"`);
  expect((await machine.exec(['tool'])).body.output).toBe('ran\n');
});

test('a bwrap in a writable folder is passed over', async (context) => {
  const machine = new SandboxMachine(context);
  machine.program('bwrap', 'exit 1');
  await machine.serve({ write: ['~/bin'] });
  expect((await machine.sh('echo ran')).output).toBe('ran\n');
});

test('reading / shows the data folders, and still neither the home nor /run', async (context) => {
  const machine = new SandboxMachine(context);
  put(`${machine.home}/a`);
  await machine.serve({ read: ['/'] });
  const scripts = { data: 'ls /var/lib', write: 'test -w /var/lib', home: 'cat ~/a', run: 'ls /var/run/*' };
  expect(await machine.passing(scripts)).toEqual(['data']);
});

test('a config folder behind a link is hidden, and the link may not be writable', async (context) => {
  const machine = new SandboxMachine(context);
  put(`${machine.work}/kept/a`);
  symlinkSync(`${machine.work}/kept`, `${machine.home}/.to-agent`);
  await machine.serve({ write: ['.'] });
  const scripts = { beside: 'cat kept/a', key: 'cat kept/agent-exec/.env', rename: 'mv kept aside' };
  expect(await machine.passing(scripts)).toEqual(['beside']);
  machine.writeSettings({ exec: { allow: ['sh *'], sandbox: { write: ['~'] } } });
  expect((await machine.sh('true')).error).toContain('could replace the link');
});
