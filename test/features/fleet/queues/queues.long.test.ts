import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { operatorOf } from '../../../support/operator.ts';
import { release, startsOn } from '../runs/support.ts';
import { fleetWithQueues, jobsAt, keyOf } from './support.ts';

const settings = {
  jobs: { maxRunning: 1 },
  exec: {
    allow: [
      'step',
      'step *',
      'echo *',
      'seq *',
      'false',
      { rule: 'sort -r', stdin: true },
      { rule: 'sh -c *', stdin: true, cwdChoices: ['/usr'], env: { accept: ['WHO'] } },
    ],
    ask: ['step asked'],
  },
};

test("a queue's job runs on one free host under its rules, and is followed at the hub like any other", async (context) => {
  const hubSettings = { jobs: { maxLogBytes: 700_000 }, queues: { maxWaiting: 2 }, exec: { deny: ['echo secret'] } };
  const hosts = { a: { settings, queues: ['build', 'solo'] }, b: { settings, queues: ['build'] } };
  const { hub, a, b, jobs } = await fleetWithQueues(context, { hubSettings, hosts });

  const first = await jobs.run(['echo', 'hello'], { queue: 'solo', tags: ['x'] });
  expect(first).toMatchObject({
    state: 'exited',
    exitCode: 0,
    output: 'hello\n',
    queue: 'solo',
    host: 'a',
    tags: ['x'],
  });
  expect(a.audit().filter(({ requestId }) => requestId === first.id)).toMatchObject([
    { event: 'start' },
    { event: 'end' },
  ]);
  expect(hub.audit().findLast(({ runId }) => runId === first.id)).toMatchObject({ event: 'relayed', hosts: ['a'] });

  // Each host has one slot, so two run and the others wait.
  const running = [await jobs.send(['step', 'go']), await jobs.send(['step', 'go'])];
  await expect.poll(() => [a, b].map(startsOn)).toEqual([1, 1]);
  const once = { headers: { 'Idempotency-Key': 'k' } };
  const waiting = await jobsAt(hub, once).send(['step']);
  const dropped = await jobs.send(['step']);
  expect(waiting).toMatchObject({ state: 'queued', message: expect.stringContaining('free host of queue build') });
  expect((await hub.cli('job', 'status', waiting.id, '--text')).stdout).toContain('next free host of queue build runs');
  expect((await jobsAt(hub, once).send(['step'])).id).toBe(waiting.id);
  expect((await jobsAt(hub, once).send(['step'], { queue: 'solo' })).code).toBe('idempotency_key_reused');
  expect((await jobs.send(['step'])).code).toBe('too_many_queued_jobs');
  expect((await hub.job(['aexec', '--version'], { wait: 55_000 })).body.exitCode).toBe(0);
  expect(await jobs.kill(dropped.id)).toMatchObject({ state: 'killed', reason: 'requested' });
  expect((await hub.request(`/api/jobs/${running[0].id}`, { method: 'DELETE' })).status).toBe(409);
  expect(await jobs.kill(running[0].id)).toMatchObject({ state: 'killed', reason: 'requested', signal: 'SIGTERM' });
  expect(await jobs.ended(waiting.id)).toMatchObject({ exitCode: 0, output: 'done\n' });
  for (const host of [a, b]) release(host, 'go');
  expect((await jobs.ended(running[1].id)).exitCode).toBe(0);
  expect([startsOn(hub), startsOn(a) + startsOn(b)]).toEqual([0, 3]);
  expect((await jobs.list('queue=solo')).map(({ id }) => id)).toEqual([first.id]);

  const live = await jobs.send(['sh', '-c', 'echo ready >&2; step later'], { queue: 'solo' });
  expect(await jobs.get(live.id, '?until=ready&wait=55000')).toMatchObject({ state: 'running', matched: true });
  const stream = await hub.fetch(`/api/jobs/${live.id}/events`);
  release(a, 'later');
  expect(await stream.text()).toContain('done');

  const carried = { cwd: '/usr', env: { WHO: 'ada' }, stdin: 'in\n' };
  expect((await jobs.run(['sh', '-c', 'pwd; echo $WHO; cat'], carried)).output).toBe('/usr\nada\nin\n');
  expect(await jobs.run(['seq', '3'], { pipe: [['sort', '-r']] })).toMatchObject({
    output: '3\n2\n1\n',
    exitCodes: [0, 0],
  });
  expect(await jobs.run(['step', 'never'], { timeoutMs: 50 })).toMatchObject({ state: 'killed', reason: 'timeout' });
  const defined = await jobs.send(['echo', 'later'], { start: false });
  const started = await hub.request(`/api/jobs/${defined.id}/start`, { body: { wait: 55_000 } });
  expect([defined.state, started.body.output]).toEqual(['created', 'later\n']);

  const long = await jobs.run(['seq', '100000']);
  const numbers = Array.from({ length: 100_000 }, (_, at) => `${at + 1}\n`).join('');
  expect((await hub.request(`/api/jobs/${long.id}/log`)).text === numbers).toBe(true);
  const flood = await jobs.run(['sh', '-c', 'seq 200000; step never']);
  expect(flood).toMatchObject({ state: 'killed', reason: 'log_limit', outputBytes: 700_000 });

  const refused = await jobs.run(['uname']);
  expect(refused).toMatchObject({
    state: 'failed',
    reason: 'command_not_allowed',
    hint: expect.any(String),
    startedAt: null,
  });
  expect(refused.message).toContain(`host ${refused.host} refused it`);
  expect((await jobs.run(['echo', 'x'], { stdin: 'x' })).reason).toBe('command_not_allowed');
  expect((await jobs.send(['echo', 'secret'])).code).toBe('command_denied');
  expect(await jobs.send(['step'], { stdin: true })).toMatchObject({ code: 'invalid_field', field: 'stdin' });
  expect(await jobs.send(['step'], { terminal: true })).toMatchObject({ code: 'invalid_field', field: 'terminal' });
  expect((await jobs.send(['step'], { stdin: 'x'.repeat(300_000) })).code).toBe('request_too_large');
  expect(await jobs.send(['step'], { queue: 'biuld' })).toMatchObject({
    code: 'queue_not_found',
    queues: ['build', 'solo'],
  });

  const held = await jobs.run(['step', 'asked'], { queue: 'solo' });
  expect(held.message).toContain('the operator of host a approves');
  expect((await operatorOf(hub).call('GET', '/approvals')).approvals).toEqual([]);
  const [request] = (await operatorOf(a).call('GET', '/approvals')).approvals;
  await operatorOf(a).call('POST', `/approvals/${request.id}/deny`, { reason: 'not today' });
  expect(await jobs.ended(held.id)).toMatchObject({ state: 'refused', reason: 'denied: not today' });

  expect(await hub.cli('job', 'run', '--text', '--queue', 'build', '--', 'echo', 'cli')).toMatchObject({
    code: 0,
    stdout: 'cli\n',
    stderr: expect.not.stringContaining('send it again'),
  });
});

test("a task's run takes its turn, its approval and its retries at the hub, and gives its key nothing on the host", async (context) => {
  const tasks = {
    build: {
      queue: 'build',
      args: ['sh', '-c', 'pwd; echo $WHO'],
      cwd: '/usr',
      env: { WHO: 'ada' },
      outputFile: { path: '~/out' },
    },
    flaky: { queue: 'build', args: ['false'], retry: { attempts: 2, delay: 20 } },
    serial: { queue: 'build', args: ['step', 'go'] },
    single: { queue: 'build', args: ['step', 'go'], onOverlap: 'skip' },
    careful: { queue: 'build', args: ['echo', 'approved'], ask: true },
    foreign: { queue: 'build', args: ['uname'] },
    ungranted: { queue: 'build', args: ['seq', '1'] },
    denied: { queue: 'build', args: ['echo', 'secret'] },
    held: { queue: 'build', args: ['step', 'asked'] },
  };
  const hubSettings = {
    tasks,
    exec: { deny: ['echo secret'] },
    authHook: { args: ['sh', '-c', 'tee -a questions | grep -qv frozen || exit 1'] },
    notifiers: { file: { type: 'command', args: ['sh', '-c', 'cat >> "$HOME/notices"'] } },
  };
  const allow = ['sh -c *', 'echo *', 'step *', 'false', 'uname'];
  const hosts = { a: { settings: { ...settings, jobs: { maxRunning: 4 } }, queues: ['build'], allow } };
  const { hub, a, jobs } = await fleetWithQueues(context, { hubSettings, hosts });
  const ciKey = await keyOf(hub, 'ci', { tasks: ['build', 'held', 'foreign'], allow: ['echo ok'], hosts: 'a' });
  const ci = jobsAt(hub, ciKey);
  const nearKey = await keyOf(hub, 'near');
  const near = jobsAt(hub, nearKey);

  const built = await ci.task('build');
  expect(built).toMatchObject({ exitCode: 0, output: '/usr\nada\n', task: 'build', host: 'a' });
  expect(readFileSync(join(hub.home, 'out'), 'utf8')).toBe('/usr\nada\n');
  expect((await ci.send(tasks.build.args)).code).toBe('command_not_allowed');
  for (const key of [ciKey, undefined]) expect((await hub.request('/hosts/a/api/jobs', key)).body.jobs).toEqual([]);
  expect(a.audit().find(({ requestId }) => requestId === built.id)).toMatchObject({
    keyName: 'hub:ci',
    endpoint: 'queue:build task:build',
  });
  expect((await ci.task('flaky')).code).toBe('task_not_allowed');
  expect((await ci.run(['echo', 'ok'])).output).toBe('ok\n');
  expect((await near.get(built.id)).code).toBe('job_not_found');
  expect(await near.send(['echo', 'ok'])).toMatchObject({ code: 'queue_not_found', queues: [] });
  expect((await near.task('build')).code).toBe('queue_not_found');
  const canBuild = async (key) => (await hub.request('/api/tasks', key)).body.tasks[0].canRun;
  expect([await canBuild(ciKey), await canBuild(nearKey)]).toEqual([true, false]);
  expect((await ci.send(['echo', 'ok'], { pipe: [['sort', '-r']] })).code).toBe('command_not_allowed');
  expect((await jobs.send(['seq', '1'], { pipe: [['echo', 'secret']] })).code).toBe('command_denied');
  expect((await jobs.send(['seq', '1'], { pipe: [['echo', 'frozen']] })).code).toBe('auth_denied');
  expect((await jobs.task('denied')).code).toBe('command_denied');
  expect((await jobs.send(['echo', 'frozen'])).code).toBe('auth_denied');
  expect(hub.readConfig('questions').split('\n').slice(0, 2).map(JSON.parse)).toMatchObject([
    { action: 'task', task: 'build', hosts: ['a'], waited: false },
    { action: 'task', task: 'build', hosts: ['a'], waited: true },
  ]);
  expect((await jobs.task('ungranted')).reason).toBe('command_not_allowed');
  expect(await ci.task('foreign')).toMatchObject({
    reason: 'command_not_allowed',
    hint: "Nothing ran. Tell the operator that host a refuses the task's command.",
  });
  const notices = join(hub.home, 'notices');
  await expect.poll(() => existsSync(notices) && readFileSync(notices, 'utf8')).toContain('Host: a');

  const failed = await jobs.task('flaky');
  expect(await jobs.ended(failed.retriedAs)).toMatchObject({ exitCode: 1, attempt: 2, queue: 'build', host: 'a' });

  const runs = [];
  for (const name of ['serial', 'serial', 'single', 'single']) runs.push(await jobs.task(name, { wait: 0 }));
  await expect.poll(() => startsOn(a)).toBe(2);
  await jobs.run(['echo', 'overtakes']);
  const states = await Promise.all(runs.map(async ({ id }) => (await jobs.get(id)).state));
  expect(states).toEqual(['running', 'queued', 'running', 'skipped']);
  release(a, 'go');
  expect((await jobs.ended(runs[1].id)).exitCode).toBe(0);

  const asked = await jobs.task('careful');
  expect(asked.state).toBe('pending');
  await operatorOf(hub).call('POST', `/approvals/${asked.id}/approve`, { always: true });
  expect((await jobs.ended(asked.id)).output).toBe('approved\n');
  expect((await jobs.task('careful')).output).toBe('approved\n');

  const permitted = await ci.task('held');
  const [request] = (await operatorOf(a).call('GET', '/approvals')).approvals;
  expect(request.key).toBe('hub:ci');
  release(a, 'asked');
  await operatorOf(a).call('POST', `/approvals/${request.id}/approve`, {});
  expect((await ci.ended(permitted.id)).exitCode).toBe(0);

  const [held, behind] = [await ci.task('held'), await ci.task('held', { wait: 0 })];
  // The host sends its events in order, so those of the earlier jobs would have come before this one.
  const fromHost = async () =>
    (await operatorOf(hub).call('GET', '/api/events?after=0&limit=500')).events.filter(
      ({ source }) => source === '/hosts/a',
    );
  await expect
    .poll(fromHost)
    .toMatchObject(['requested', 'granted', 'requested'].map((step) => ({ type: `approval.${step}` })));
  await operatorOf(hub).revokeKey('ci');
  await expect
    .poll(() => operatorOf(hub).call('GET', `/api/jobs/${held.id}`))
    .toMatchObject({ state: 'refused', reason: 'unauthorized' });
  expect(await operatorOf(hub).call('GET', `/api/jobs/${behind.id}`)).toMatchObject({
    state: 'failed',
    reason: 'unauthorized',
  });
  expect([startsOn(hub), startsOn(a)]).toEqual([0, 4]);

  const folder = hub.config(`jobs/${built.id}`);
  expect(existsSync(folder)).toBe(true);
  hub.writeSettings({ jobs: { keepFor: 1000 } });
  await expect.poll(async () => (await jobs.list('queue=build')).length).toBe(0);
  expect(existsSync(folder)).toBe(false);
});
