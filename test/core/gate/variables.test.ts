import { createHash } from 'node:crypto';
import { chmodSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { Machine, serve } from '../../support/machine.ts';
import { needTool } from '../../support/tools.ts';
import { put } from '../sandbox/support.ts';
import { storedKey, WorkspaceMachine } from '../workspace/support.ts';

const run = async (machine, args, fields, options) =>
  (await machine.request('/api/exec', { body: { args, ...fields }, ...options })).body;

test("a request sets only the variables that its rule accepts, and none of the operator's", async () => {
  const reserved = ['AGENT_EXEC_RUN', 'FIXED', 'PASSED', 'MY_TOKEN'];
  const accept = ['MODE', 'PATH', ...reserved];
  const allow = [{ rule: 'printenv *', env: { accept, set: { FIXED: 'a-fixed-value' }, secret: ['*_TOKEN'] } }, 'pwd'];
  const machine = await serve({ exec: { allow, env: { pass: ['PASSED'] } } }, { env: { PASSED: '1' } });

  expect((await run(machine, ['printenv', 'MODE'], { env: { MODE: 'fast' } })).output).toBe('fast\n');
  const refusal = { code: 'command_not_allowed', constraint: 'env' };
  expect(await run(machine, ['pwd'], { env: { MODE: '1' } })).toMatchObject(refusal);
  for (const name of [...reserved, 'OTHER']) {
    const reply = await run(machine, ['printenv'], { env: { [name]: '1' } });
    expect(reply).toMatchObject({ ...refusal, hint: expect.stringContaining(name) });
  }
  const acl = await machine.request('/api/acl');
  expect(acl.body.rules[0].env).toEqual({ accept });
  expect(acl.text).not.toContain('a-fixed-value');

  // The program is still the one on the operator's PATH.
  expect((await machine.cli('acl', 'doctor')).stdout).toContain('It accepts PATH');
  put(join(machine.work, 'printenv'), '#!/bin/sh\necho stand-in');
  chmodSync(join(machine.work, 'printenv'), 0o755);
  expect((await run(machine, ['printenv', 'PATH'], { env: { PATH: machine.work } })).output).toBe(`${machine.work}\n`);

  const headers = { 'Idempotency-Key': 'once' };
  const send = async (fields) => (await machine.job(['printenv'], fields, { headers })).body;
  const { id } = await send({ env: { MODE: 'a', PATH: '/bin' } });
  expect((await send({ env: { PATH: '/bin', MODE: 'a' } })).id).toBe(id);
  for (const other of [{}, { env: { MODE: 'b', PATH: '/bin' } }, { env: { MODE: 'a', PATH: '/bin' }, pipe: [['pwd']] }])
    expect((await send(other)).code).toBe('idempotency_key_reused');
});

test('variables wait with a request for approval, and no standing approval covers them', async () => {
  const ask = [{ rule: 'printenv *', env: { accept: ['MODE'] } }, 'pwd'];
  const machine = await new Machine().setUp({ exec: { ask } }).start();
  const args = ['printenv', 'MODE'];
  await machine.cli('approve', '--always', (await run(machine, args)).id);
  expect((await run(machine, args)).exitCode).toBe(1);

  const { id, state } = await run(machine, args, { env: { MODE: 'fast' } });
  expect(state).toBe('pending');
  await machine.stop();
  await machine.start();
  await machine.cli('approve', id);
  expect((await machine.ended(id)).output).toBe('fast\n');
  expect((await run(machine, ['pwd'], { env: { MODE: '1' } })).constraint).toBe('env');
  const onTerminal = (await machine.job(['pwd'], { terminal: true })).body;
  expect(onTerminal).toMatchObject({ constraint: 'terminal', hint: expect.stringContaining('needs approval') });
});

test('in a workspace any variable reaches the command and no wrapper, and errors speak of the workspace', async (context) => {
  const machine = new WorkspaceMachine(context);
  const key = `aek_${'7'.repeat(64)}`;
  const keys = [storedKey('lister', key, { workspace: 'shop', allow: ['ls *'] })];
  put(join(machine.shop, 'bin/tool'), '#!/bin/sh\necho mine');
  chmodSync(join(machine.shop, 'bin/tool'), 0o755);
  await machine.share({ env: { set: { CI: '1' } } }, { keys, exec: { allow: ['wcx *'] } });

  // The loader complains once for each program that sees this.
  const { stderr } = await run(machine, ['true'], { env: { LD_PRELOAD: '/absent.so' } });
  expect(stderr.match(/absent\.so/g)).toHaveLength(1);
  expect((await run(machine, ['tool'], { env: { PATH: join(machine.shop, 'bin') } })).output).toBe('mine\n');
  expect((await run(machine, ['true'], { env: { CI: '0' } })).constraint).toBe('env');
  const piped = { cwd: 'bin', env: { A: 'a' }, stdin: 'in\n', pipe: [['sh', '-c', 'cat; ls; echo $A']] };
  expect(await run(machine, ['cat'], piped)).toMatchObject({ output: 'in\ntool\na\n', exitCodes: [0, 0] });
  expect(await run(machine, ['yes'], { pipe: [['head', '-1']] })).toMatchObject({ exitCode: 0, exitCodes: [141, 0] });

  expect(await run(machine, ['ls | wc -l'])).toMatchObject({
    message: expect.stringContaining('not found in the workspace'),
    hint: expect.stringContaining('{"args":["ls"],"pipe":[["wc","-l"]]}'),
  });
  expect((await run(machine, ['ls && pwd'])).hint).toContain('["sh","-c"');
  expect(await run(machine, ['ls'], { pipe: [['wc']] }, { key })).toMatchObject({ stage: 2, suggestions: [] });
});

test('a variable does not act on what sets the limits, and a plain job keeps the digest of release 0.3.0', async (context) => {
  needTool(context, 'prlimit');
  const rule = { rule: 'true', env: { accept: ['LD_PRELOAD'] }, limits: { cpuTime: '1m' } };
  const machine = await serve({ exec: { allow: [rule] } });
  const { stderr } = await run(machine, ['true'], { env: { LD_PRELOAD: '/absent.so' } });
  expect(stderr.match(/absent\.so/g)).toHaveLength(1);

  await machine.job(['true'], { env: {}, pipe: [] }, { headers: { 'Idempotency-Key': 'once' } });
  await machine.stop();
  const released = createHash('sha256').update('[["true"],null,null,null,null,[],true]').digest('base64');
  const stored = ['agent-exec.db', 'agent-exec.db-wal'].map((name) => machine.readConfig(name)).join('');
  expect(stored.includes(released)).toBe(true);
});
