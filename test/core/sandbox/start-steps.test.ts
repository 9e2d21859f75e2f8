import { spawnSync } from 'node:child_process';
import { chmodSync, copyFileSync, mkdirSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { readLivingProcess } from '../../../src/base/system/process-table.ts';
import { needTool } from '../../support/tools.ts';
import { put, SandboxMachine } from './support.ts';

const LIMITS = { memory: '128mb', cpuTime: '1s', fileSize: 4096, processes: 4000 };
const ODD = { 'a.b c': "it's ${V0} \\ #", '-u': '', IFS: 'x', V0: 'mine', BASH_ENV: '/absent', 'F%%': '() {\n}' };

describe.for([true, false])('with limits, and a sandbox: %s', (sandbox) => {
  const serve = (context, rule = {}) => {
    needTool(context, 'prlimit');
    const machine = new SandboxMachine(context);
    const allow = ['sh *', 'env', 'cat *', './a=b/echo *', './script *'].map((text) => ({
      rule: text,
      limits: LIMITS,
      ...rule,
    }));
    return machine.serve(sandbox && { write: ['.'] }, { exec: { allow } });
  };

  test('the command gets exactly its variables and its name, and none acts before it', async (context) => {
    const machine = await serve(context, { env: { set: { ...ODD, LD_PRELOAD: '/absent.so' } } });
    const { output, stderr } = (await machine.exec(['cat', '/proc/self/environ'])).body;
    const entries = output.split('\0').filter(Boolean);
    expect(entries).toEqual(expect.arrayContaining(Object.entries(ODD).map((entry) => entry.join('='))));
    const others = entries.map((entry) => entry.split('=')[0]).filter((name) => !(name in ODD));
    const marks = sandbox ? [] : ['AGENT_EXEC_RUN'];
    expect(others.sort()).toEqual([...marks, 'HOME', 'LD_PRELOAD', 'PATH', 'PWD', 'PYTHONUNBUFFERED']);
    expect(stderr.match(/absent\.so/g)).toHaveLength(1);
    expect((await machine.sh('echo $0')).output).toBe('sh\n');

    mkdirSync(`${machine.work}/a=b`);
    copyFileSync('/bin/echo', `${machine.work}/a=b/echo`);
    expect((await machine.exec(['./a=b/echo', 'id'])).body.output).toBe('id\n');
    put(`${machine.work}/script`, '#! /absent/python -u\n');
    chmodSync(`${machine.work}/script`, 0o755);
    expect((await machine.exec(['./script', 'x'])).body).toMatchObject({
      exitCode: 127,
      stderr: expect.stringContaining('./script could not start: /absent/python was not found'),
    });
  });

  test('the limits hold, and a run that one ended says which', async (context) => {
    const machine = await serve(context);
    const { output } = (await machine.exec(['cat', '/proc/self/limits'])).body;
    expect(output).toMatch(/data size +134217728 +134217728.*processes +4000 +4000/s);
    expect(await machine.sh('exec dd if=/dev/zero of=/dev/null bs=200M count=1')).toMatchObject({ exitCode: 1 });
    expect((await machine.sh('exec head -c 9999 /dev/zero >big')).message).toContain('limits.fileSize');
    expect(await machine.sh('exit 1')).not.toHaveProperty('message');
    const { body } = await machine.job(['sh', '-c', 'while :; do :; done']);
    expect((await machine.ended(body.id)).message).toContain('1 s of processor time');
  });
});

test("in a sandbox, `processes` counts only the command's own", async (context) => {
  const machine = Object.assign(new SandboxMachine(context), { dropsRoot: process.getuid() === 0 });
  // The server alone has more threads than this.
  await machine.serve({ limits: { processes: 5 } });
  const spawning = (count) => machine.sh(`${'sleep 600 & '.repeat(count)} echo started`);
  expect((await spawning(2)).output).toBe('started\n');
  expect((await spawning(5)).stderr).toMatch(/fork/i);
});

test("a sandboxed job's processes end with a supervisor that is killed", async (context) => {
  const machine = await new SandboxMachine(context).serve({ write: ['.'] });
  const { body } = await machine.job(['sh', '-c', `setsid flock lock sh -c 'echo held; sleep 600' & wait`], {
    wait: 0,
  });
  await expect
    .poll(async () => (await machine.request(`/api/jobs/${body.id}`)).text, { timeout: 15_000 })
    .toContain('held\\n');
  await machine.stop('SIGKILL');
  const { pid } = JSON.parse(machine.readConfig(`jobs/${body.id}/process.json`));
  process.kill(readLivingProcess(pid).parent, 'SIGKILL');
  await expect.poll(() => spawnSync('flock', ['-n', `${machine.work}/lock`, 'true']).status).toBe(0);
});

test('a command with only the basic variables gets exactly those, and any other stays out of ps', async (context) => {
  const machine = new SandboxMachine(context, { LC_ALL: 'C' });
  await machine.serve(true, { exec: { allow: ['env', { rule: 'cat *', env: { set: { TOKEN: 'hush' } } }] } });
  const { HOME, PATH } = machine.env;
  const expected = [`HOME=${HOME}`, 'LC_ALL=C', `PATH=${PATH}`, `PWD=${machine.work}`, 'PYTHONUNBUFFERED=1'];
  expect((await machine.exec(['env'])).body.output.trim().split('\n').sort()).toEqual(expected);
  const { output } = (await machine.exec(['cat', '/proc/1/cmdline'])).body;
  expect(output).toContain('bwrap');
  expect(output).not.toContain('hush');
});
