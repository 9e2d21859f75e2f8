import { once } from 'node:events';
import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { allowing, Machine, ROOT, serve } from '../../support/machine.ts';
import { linesOf } from './rig.ts';
import { listen, mock, SLACK_PATH } from './services.ts';

const LOG = { type: 'file', path: 'events' };

test('an approval request reaches a webhook, signed, after a failure and a crash', async () => {
  const service = await mock('webhook');
  service.scripted.push([503, '', { 'retry-after': '2' }]);
  const machine = await serve({ exec: { ask: ['echo *'] }, notifiers: { hook: service.notifier } });
  const { id } = (await machine.job(['echo', 'hi'], { memo: 'please' })).body;
  await expect.poll(() => service.requests).toHaveLength(1);
  await machine.stop('SIGKILL');
  await machine.start();
  await expect
    .poll(() => service.accepted)
    .toMatchObject([{ type: 'approval.requested', data: { id, args: ['echo', 'hi'], memo: 'please' } }]);
});

test('a job that ended while the server was down is reported, and its output searched', async () => {
  const log = { ...LOG, events: ['job.finished', 'job.output.matched'], pattern: '^ERROR' };
  const machine = await serve({ ...allowing('late'), notifiers: { log } });
  machine.program('late', 'touch begun; until [ -e go ]; do sleep 0.05; done; echo ERROR late; exit 4');
  const { id } = (await machine.job(['late'])).body;
  await expect.poll(() => existsSync(join(machine.work, 'begun'))).toBe(true);
  await machine.stop();
  writeFileSync(join(machine.work, 'go'), '');
  await expect.poll(() => machine.readConfig(`jobs/${id}/result.json`)).not.toBe('');
  await machine.start();
  await expect
    .poll(() => linesOf(machine, 'events'))
    .toMatchObject([
      { type: 'job.finished', data: { id, exitCode: 4 } },
      { type: 'job.output.matched', data: { id, line: 'ERROR late' } },
    ]);
});

test('a pattern matches while the job runs, once, and a slow one is given up', async () => {
  const notifiers = { log: { ...LOG, pattern: '^ERROR' }, slow: { type: 'file', path: 'slow', pattern: '^(a+)+$' } };
  const machine = await serve({ ...allowing('noisy'), notifiers });
  const lines = `fine\\n${'a'.repeat(60)}b\\n\\033[31mERROR\\033[0m token=abc\\nERROR again\\n`;
  machine.program('noisy', `printf '${lines}'; exec sleep 60`);
  await machine.job(['noisy']);
  await expect
    .poll(() => linesOf(machine, 'events'))
    .toMatchObject([
      { type: 'job.output.matched', data: { line: 'ERROR token=***', state: 'running' } },
      { type: 'notify.failed', data: { notifier: 'slow', error: expect.stringContaining('too slow') } },
    ]);
});

test("a task's notifier hears it fail, give up and recover", async () => {
  const task = { args: ['test', '-e', 'mended'], retry: { attempts: 2, delay: 1 }, notifyOnFailure: ['log'] };
  const machine = await serve({ tasks: { check: task }, notifiers: { log: { ...LOG, events: [] } } });
  const told = () => linesOf(machine, 'events').map(({ type, data }) => `${type} ${data.attempt}`);
  await machine.request('/api/tasks/check/run', { body: {} });
  await expect.poll(told).toEqual(['task.failed 1', 'task.gave_up 2']);
  writeFileSync(join(machine.work, 'mended'), '');
  await machine.request('/api/tasks/check/run', { body: {} });
  await expect.poll(() => told().slice(2)).toEqual(['task.failed 2', 'task.recovered 1']);
});

test('a silent notifier delays neither a job nor the stop', async () => {
  const silent = await listen(() => undefined);
  const hook = { type: 'webhook', url: silent.url, events: ['job.finished'], timeoutMs: '5m' };
  const machine = await serve({ ...allowing('true'), notifiers: { hook } });
  await machine.job(['true']);
  await expect.poll(() => silent.requests).toHaveLength(1);
  expect((await machine.ended((await machine.job(['true'])).body.id)).exitCode).toBe(0);
  await machine.stop();
  expect(machine.server.exitCode).toBe(0);
});

test('invalid settings go out through the last valid notifiers', async () => {
  const machine = await serve({ notifiers: { log: { type: 'command', args: ['sh', '-c', 'cat >> ~/events'] } } });
  machine.writeSettings({ timeoutMs: 'soon' });
  await machine.exec(['true']);
  await expect
    .poll(() => linesOf(machine, '../../events'))
    .toMatchObject([{ type: 'settings.invalid', data: { error: expect.stringContaining('timeoutMs') } }]);
});

describe('secrets', () => {
  test('reach no command, log, reply or report', async () => {
    const service = await mock('slack');
    const notifiers = { chat: { type: 'slack', url: { env: 'CHAT_URL' } }, inline: service.notifier };
    const settings = { exec: { allow: ['env'], env: { pass: ['CHAT_*'] } }, notifiers };
    const machine = await serve(settings, { dotEnv: `CHAT_URL=${service.notifier.url}\nCHAT_ROOM=ops` });
    service.scripted.push([404, `Cannot POST ${SLACK_PATH}`]);
    const seen = [
      (await machine.exec(['env'])).text,
      JSON.stringify(await machine.ended((await machine.job(['env'])).body.id)),
      (await machine.cli('notify', 'test', 'chat')).stderr,
      (await machine.cli('config')).stdout,
      machine.readConfig('agent-exec.log'),
    ];
    expect(seen.slice(0, 3)).toEqual(
      ['CHAT_ROOM=ops', 'CHAT_ROOM=ops', 'HTTP 404'].map((text) => expect.stringContaining(text)),
    );
    expect(seen.join()).not.toContain('hookSecret');
  });

  test('a missing one is named at once, and works once it is in .env', async () => {
    const service = await mock('slack');
    const machine = await serve({ notifiers: { chat: { type: 'slack', url: { env: 'CHAT_URL' } }, log: LOG } });
    expect(machine.readConfig('agent-exec.log')).toContain('mend CHAT_URL in .env');
    await expect.poll(() => linesOf(machine, 'events')).toMatchObject([{ type: 'notify.failed' }]);
    machine.writeConfig('.env', `${machine.readConfig('.env')}\nCHAT_URL=${service.notifier.url}`);
    expect((await machine.cli('notify', 'test', 'chat', '--json')).json).toMatchObject({ ok: true, viaServer: true });
    expect(service.accepted).toHaveLength(1);
  });
});

describe('notify test, with no server', () => {
  test('reports the real outcome', async () => {
    const service = await mock('telegram');
    const machine = new Machine().setUp({ notifiers: { phone: service.notifier } });
    expect(await machine.cli('notify', 'test', 'phone')).toMatchObject({
      code: 0,
      stdout: expect.stringMatching(/^Delivered/),
    });
    expect(service.accepted).toHaveLength(1);
    service.scripted.push([403, { ok: false, description: 'Forbidden: bot was blocked' }]);
    const failed = await machine.cli('notify', 'test', 'phone');
    expect([failed.code, failed.stderr]).toEqual([1, expect.stringContaining('HTTP 403: Forbidden: bot was blocked')]);
    expect((await machine.cli('notify', 'test', 'constructor')).stderr).toContain('Choose from: phone');
  });

  test.each([
    ['hooks.test/hookSecret', 'notifiers.ops'],
    [{ type: 'slak', url: 'hookSecret' }, 'notifiers.ops.type'],
    [{ type: 'slack', url: 'hookSecret' }, 'notifiers.ops.url: expected an http'],
    [{ type: 'slack', url: { env: 'a/hookSecret' } }, "notifiers.ops.url.env: expected a variable's name"],
    [{ type: 'slack', url: ['hookSecret'] }, 'notifiers.ops.url: expected a text, or {"env"'],
    [{ ...LOG, events: ['job.done'] }, 'but found "job.done"'],
    [{ ...LOG, pattern: '(' }, 'notifiers.ops.pattern: expected a regular expression'],
    [{ ...LOG, events: ['job.output.matched'] }, 'give both or neither'],
    [{ ...LOG, tag: 'x' }, 'did you mean "tags"'],
  ])('names the fault in %j, and quotes no secret', async (ops, expected) => {
    const { code, stderr } = await new Machine().setUp({ notifiers: { ops } }).cli('notify', 'test', 'ops');
    expect([code, stderr]).toEqual([1, expect.stringContaining(expected)]);
    expect(stderr).not.toContain('hookSecret');
  });
});

test("the manual's settings are valid", async () => {
  const [, example] = /```jsonc\n(.*?)```/s.exec(readFileSync(join(ROOT, 'docs/notifications.md'), 'utf8'));
  expect((await new Machine().setUp(example).cli('config', '--json')).json.faults).toEqual([]);
});

test("a task's failure is reported though the server dies the moment it has closed the run", async () => {
  const hook = join(ROOT, 'test/faults/die-after-commit.cjs');
  const env = { NODE_OPTIONS: `--require "${hook}"`, DIE_AFTER: 'INTO task_states' };
  const notifiers = { log: { ...LOG, events: ['task.failed'] } };
  const machine = await serve({ tasks: { t: { args: ['false'] } }, notifiers }, { env });
  const died = once(machine.server, 'exit');
  machine.request('/api/tasks/t/run', { body: {} }).catch(() => {});
  expect((await died)[1]).toBe('SIGKILL');
  delete machine.env.NODE_OPTIONS;
  await machine.start();
  await expect.poll(() => machine.readConfig('events')).toContain('task.failed');
});
