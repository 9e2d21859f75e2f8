import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { readEnvFile } from '../../src/base/config/env-file.ts';
import { ROTATE_AT_BYTES } from '../../src/base/log/rotating-file.ts';
import { readAudit } from '../../src/features/audit-reader/read-audit.ts';
import { allowing, Machine, ROOT, serve } from '../support/machine.ts';
import { operatorOf } from '../support/operator.ts';

function dyingAt(step, file) {
  const hook = join(ROOT, 'test/faults/die-while-writing.cjs');
  return { NODE_OPTIONS: `--require "${hook}"`, DIE_AT: String(step), DIE_IN: file };
}

const json = (machine, file) => JSON.parse(machine.readConfig(file));

test.for([
  {
    file: 'settings.json',
    command: (step) => ['acl', 'add', `echo ${step}`, '--yes'],
    check: (machine, step) =>
      expect(json(machine, 'settings.json').exec.allow).toEqual(expect.arrayContaining(['date', `echo ${step}`])),
  },
  {
    file: 'settings.json',
    command: (step) => ['plugin', 'enable', `p${step}`],
    check: (machine, step) => expect(json(machine, 'settings.json').plugins.enabled).toContain(`p${step}`),
  },
  {
    file: '.env',
    command: () => ['key', 'rotate', '--json'],
    check: (machine, _step, stdout) =>
      expect(readEnvFile(machine.config('.env'))).toMatchObject({ API_KEY: JSON.parse(stdout).apiKey, PORT: '0' }),
  },
  {
    file: 'keys.json',
    command: (step) => ['key', 'create', `k${step}`],
    check: (machine, step) =>
      expect(json(machine, 'keys.json').keys.map(({ name }) => name)).toEqual(
        expect.arrayContaining(['earlier', `k${step}`]),
      ),
  },
])('killed at each step of a change to $file, the next command works and tidies up (%#)', async (kind) => {
  const machine = new Machine().setUp({ ...allowing('date'), plugins: { mode: 'explicit' } });
  await operatorOf(machine).createKey('earlier');
  let step = 0;
  let signal;
  do {
    step++;
    for (const name of [step, `${step}b`]) machine.writeConfig(`plugins/p${name}/settings.json`, '{}');
    const child = machine.spawn(kind.command(step), { env: dyingAt(step, kind.file) });
    child.stdin.end();
    [, signal] = await child.closed;
    if (!signal) kind.check(machine, step, child.out);
    else {
      const { code, stdout, stderr } = await machine.cli(...kind.command(`${step}b`));
      expect(code, stderr).toBe(0);
      kind.check(machine, `${step}b`, stdout);
    }
    expect(readdirSync(machine.folder).filter((name) => /\.(tmp|lock|clearing)$/.test(name))).toEqual([]);
  } while (signal);
  // Lock, draft, rename and unlock.
  expect(step).toBeGreaterThan(4);
});

test.for([1, 2, 3])('killed at step %i of rotating the audit log, it loses no line and ran nothing', async (step) => {
  const machine = new Machine(dyingAt(step, 'audit.jsonl')).setUp(allowing('touch *'));
  const line = (memo) => JSON.stringify({ timestamp: new Date().toISOString(), event: 'refused', memo });
  machine.writeConfig('audit.jsonl.2', `${line('oldest')}\n`);
  machine.writeConfig('audit.jsonl.1', `${line('older')}\n`);
  machine.writeConfig('audit.jsonl', `${line('old').padEnd(ROTATE_AT_BYTES - 1)}\n`);
  await machine.start();
  await expect(machine.exec(['touch', 'unrecorded'])).rejects.toThrow();
  await machine.server.closed;
  machine.env.DIE_AT = '0';
  await machine.start();
  await machine.exec(['touch', 'recorded']);
  const found = [];
  for await (const { memo, event } of readAudit(machine.config('audit.jsonl'))) found.push(memo ?? event);
  expect(found).toEqual(['oldest', 'older', 'old', 'start', 'end']);
  expect(readdirSync(machine.work)).toEqual(['recorded']);
});

test('killed amid approvals, it keeps every request, answer, grant and notice that it acknowledged', async () => {
  const notifiers = { log: { type: 'file', path: 'notices' } };
  const machine = await serve({ exec: { ask: ['mkdir *'] }, notifiers });
  const operator = operatorOf(machine);
  const ids = [];
  for (let index = 0; index < 12; index++) ids.push((await machine.job(['mkdir', `d${index}`])).body.id);
  const answered = [];
  const answer = async (id, index) => {
    const reply = await (index % 2 ? operator.deny(id) : operator.approve(id, true));
    if (reply && answered.push(index) === 3) machine.server.kill('SIGKILL');
  };
  await Promise.allSettled(ids.map(answer));
  await machine.server.closed;
  await machine.start();

  const pending = (await operator.pending()).map(({ id }) => id);
  const granted = (await operator.call('GET', '/grants')).granted.map(({ args }) => args[1]);
  expect(answered.filter((index) => pending.includes(ids[index]))).toEqual([]);
  for (const [index, id] of ids.entries()) {
    const isApproved = index % 2 === 0 && !pending.includes(id);
    expect(granted.includes(`d${index}`)).toBe(isApproved);
    // A second mkdir would fail.
    if (isApproved) expect((await machine.ended(id)).exitCode).toBe(0);
    await expect.poll(() => machine.readConfig('notices')).toContain(id);
  }
  expect(readdirSync(machine.work).sort()).toEqual(granted.sort());
});
