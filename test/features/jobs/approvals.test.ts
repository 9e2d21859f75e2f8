import { existsSync, mkdirSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { serve } from '../../support/machine.ts';
import { operatorOf } from '../../support/operator.ts';

const ASKING = { exec: { allow: [{ rule: 'cat', stdin: true }], ask: ['touch *', 'cat'] } };

async function asking(settings = {}) {
  const machine = await serve({ ...ASKING, ...settings });
  const ask = async (name, options) => (await machine.exec(['touch', name], options)).body;
  return { machine, ask, operator: operatorOf(machine), ran: (name) => existsSync(join(machine.work, name)) };
}

test('a command that asks waits as a job, across a restart, and runs once approved', async () => {
  const { machine, operator, ran } = await asking();
  const replies = [await machine.exec(['touch', 'a']), await machine.job(['cat'], { stdin: 'shown', memo: 'why' })];
  for (const { status, body, headers } of replies) {
    expect([status, body.state, body.next]).toEqual([202, 'pending', `GET ${headers.get('location')}?wait=30000`]);
  }
  const [touch, cat] = replies.map(({ body }) => body.id);
  expect((await machine.request(`/api/jobs/${touch}/start`, { body: {} })).status).toBe(409);
  await machine.stop('SIGKILL');
  await machine.start();
  expect(await operator.pending()).toMatchObject([
    { id: touch, args: ['touch', 'a'], cwd: machine.work, stdin: null, rule: 'touch *' },
    { id: cat, stdin: 'shown', memo: 'why' },
  ]);
  expect(ran('a')).toBe(false);

  await operator.approve(touch);
  await expect(operator.approve(touch)).rejects.toThrow('no longer waits');
  await expect(operator.approve(cat, true)).rejects.toThrow('with input');
  await operator.approve(cat);
  expect([(await machine.ended(touch)).exitCode, ran('a'), (await machine.ended(cat)).output]).toEqual([
    0,
    true,
    'shown',
  ]);
  const trail = machine.audit().filter(({ runId }) => runId === touch);
  expect(trail.map(({ event }) => event)).toEqual(['approval_requested', 'approved', 'start', 'end']);
});

test('denied or unanswered, it ends as refused', async () => {
  const { machine, ask, operator, ran } = await asking();
  const denied = await ask('a');
  await operator.deny(denied.id, 'not today');
  expect(await machine.ended(denied.id)).toMatchObject({ state: 'refused', reason: 'denied: not today' });
  machine.writeSettings({ ...ASKING, approvals: { timeoutMs: 50 } });
  const unanswered = await ask('a');
  expect(await machine.ended(unanswered.id)).toMatchObject({ state: 'refused', reason: 'expired' });
  await expect(operator.approve(unanswered.id)).rejects.toThrow('expired');
  expect(ran('a')).toBe(false);
});

test('at launch the rules, the folder and the key are checked again', async () => {
  const { machine, ask, operator, ran } = await asking();
  const key = await operator.createKey('bot');
  const [denied, moved, revoked] = [await ask('a'), await ask('b'), await ask('c', { key })];
  machine.writeSettings({ exec: { ...ASKING.exec, deny: 'touch a', cwd: machine.home } });
  expect(await operator.approve(denied.id)).toMatchObject({ state: 'refused', reason: 'command_denied' });
  expect(await operator.approve(moved.id)).toMatchObject({ state: 'refused', reason: 'approval_outdated' });
  machine.writeSettings(ASKING);
  await operator.revokeKey('bot');
  await expect(operator.approve(revoked.id)).rejects.toThrow('unauthorized');
  expect(['a', 'b', 'c', '../a', '../b'].some(ran)).toBe(false);
});

test('"always" holds for that argv, folder and key alone, and deny rules still come first', async () => {
  const { machine, ask, operator } = await asking();
  await operator.approve((await ask('a b')).id, true);
  const check = async () =>
    (await machine.request('/api/acl/check', { body: { args: ['touch', 'a b'] } })).body.decision;
  expect([(await ask('a b')).status, await check()]).toEqual(['done', 'allow']);
  expect((await machine.exec(['touch', 'a', 'b'])).status).toBe(202);
  expect((await ask('a b', { key: await operator.createKey('other') })).state).toBe('pending');

  mkdirSync(join(machine.work, 'elsewhere'));
  machine.writeSettings({ exec: { ...ASKING.exec, cwd: 'elsewhere' } });
  expect((await ask('a b')).state).toBe('pending');
  machine.writeSettings({ exec: { ...ASKING.exec, deny: 'touch a*' } });
  expect((await ask('a b')).code).toBe('command_denied');
  machine.writeSettings(ASKING);
  const { granted } = await operator.call('GET', '/grants');
  expect(await operator.call('DELETE', `/grants/${granted[0].id}`)).toEqual({ forgotten: 1 });
  expect([(await ask('a b')).state, await check()]).toEqual(['pending', 'ask']);
});

test('pending requests are capped for each key, and input cannot be held open', async () => {
  const { machine, ask, operator } = await asking({ approvals: { maxPending: 1 } });
  expect((await machine.job(['cat'], { stdin: true })).body).toMatchObject({ constraint: 'stdin' });
  const first = await ask('a');
  expect((await ask('b')).code).toBe('too_many_pending');
  expect((await ask('b', { key: await operator.createKey('other') })).state).toBe('pending');
  await machine.request(`/api/jobs/${first.id}/kill`, { body: {} });
  expect((await ask('b')).state).toBe('pending');
});

test("no agent's key reaches an approval", async () => {
  const { machine, ask } = await asking();
  const { id } = await ask('a');
  for (const path of [
    `/approvals/${id}/approve`,
    `/api/approvals/${id}/approve`,
    `/api/jobs/${id}/approve`,
    '/jobs/kill-all',
  ]) {
    expect((await machine.request(path, { body: {} })).status).toBe(404);
  }
  expect((await machine.request(`/api/jobs/${id}`)).body.state).toBe('pending');
});

test('a job that was allowed when it was defined asks if the rules now do', async () => {
  const machine = await serve({ exec: { allow: 'touch *' } });
  const { id } = (await machine.job(['touch', 'a'], { start: false })).body;
  machine.writeSettings(ASKING);
  expect((await machine.request(`/api/jobs/${id}/start`, { body: {} })).body.state).toBe('pending');
});

test('"always" for a task holds for that task as it was, and ends with its key', async () => {
  const task = (TARGET) => ({ args: ['printenv', 'TARGET'], ask: true, env: { TARGET } });
  const settings = (staging) => ({
    exec: { ask: 'printenv *' },
    tasks: { staging: task(staging), live: task('live') },
  });
  const { machine, operator } = await asking(settings('staging'));
  const key = await operator.createKey('ci');
  const run = async (name) => (await machine.request(`/api/tasks/${name}/run`, { key, body: { wait: 55_000 } })).body;
  const [first, second] = [await run('staging'), await run('staging')];
  await operator.approve(first.id, true);
  expect((await run('staging')).output).toBe('staging\n');
  expect((await run('live')).state).toBe('pending');
  expect((await machine.exec(['printenv', 'TARGET'], { key })).body.state).toBe('pending');
  expect((await machine.cli('approvals', '--granted')).stdout).toMatch(/Task: +staging/);

  machine.writeSettings(settings('elsewhere'));
  expect((await run('staging')).state).toBe('pending');
  expect(await machine.ended(second.id, { key })).toMatchObject({ state: 'refused', reason: 'task_changed' });
  await operator.revokeKey('ci');
  await expect.poll(async () => (await operator.call('GET', '/grants')).granted).toEqual([]);
});
