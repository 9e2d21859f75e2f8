import { expect, test } from 'vitest';
import { isAlive, Machine, serve } from '../../support/machine.ts';
import { operatorOf } from '../../support/operator.ts';
import { go, history, read, run, sh, states, UNTIL_GO } from './support.ts';

test("a task runs as a job with the operator's command, whatever the rules say", async () => {
  const tasks = { hello: { args: sh('echo $WHO; pwd'), description: 'Greets', cwd: '~', env: { WHO: 'world' } } };
  const machine = await serve({ tasks, exec: { deny: 'sh *' } });
  const headers = { 'Idempotency-Key': 'once' };
  const { status, body } = await run(machine, 'hello', {}, { headers });
  expect([status, body]).toMatchObject([
    200,
    { output: `world\n${machine.home}\n`, task: 'hello', trigger: 'api', attempt: 1 },
  ]);
  expect((await run(machine, 'hello', {}, { headers })).body.id).toBe(body.id);
  expect((await machine.request('/api/tasks')).body.tasks).toMatchObject([
    { name: 'hello', description: 'Greets', canRun: true, nextRun: null, lastRun: { id: body.id, exitCode: 0 } },
  ]);
  expect(machine.audit()[0]).toMatchObject({ event: 'start', task: 'hello', rule: 'task:hello' });
  expect((await run(machine, 'constructor')).body.code).toBe('task_not_found');
});

test('a value stays inside its argument; a bad one is named, and runs nothing', async () => {
  const params = {
    text: {},
    n: { type: 'integer', default: 1 },
    flag: { enum: ['-x', 'y'], default: '-x' },
    tag: { pattern: 'v\\d|none', default: 'none' },
    on: { type: 'boolean', default: false },
  };
  const args = ['printf', '[%s]', '{{text}}', '--n={{n}}', '{{flag}}', '{{ tag }}/{{on}}', '{{.Names}}'];
  const machine = await serve({ tasks: { t: { args, params } } });
  const { body } = await run(machine, 't', { params: { text: 'a b; {{n}} $& $(id)', n: -2, on: 'true' } });
  expect(body.output).toBe('[a b; {{n}} $& $(id)][--n=-2][-x][none/true][{{.Names}}]');
  const bad = [
    { text: undefined },
    { text: '-rf' },
    { text: 5 },
    { text: 'a\0' },
    { n: 1.5 },
    { n: [1] },
    { flag: '-y' },
  ];
  for (const change of [...bad, { tag: 'v1x' }, { tag: 'v1\n' }, { on: 1 }, { other: 'x' }]) {
    const reply = await run(machine, 't', { params: { text: 'ok', ...change } });
    expect([reply.status, reply.body]).toMatchObject([400, { code: 'invalid_param', param: Object.keys(change)[0] }]);
  }
  expect(await history(machine, 't')).toHaveLength(1);
});

test('a bad task makes the settings invalid, and is named', async () => {
  const machine = await serve();
  const x = { x: {} };
  const cases = [
    [{ cron: '61 * * * *' }, '"61 * * * *" is not a schedule'],
    [{ cron: '* * * * * *' }, 'five fields'],
    [{ cron: '0 0 30 2 *' }, 'never comes'],
    [{ cron: '@every 5' }, '@every takes'],
    [{ cron: '@daily', timezone: 'Mars/Olympus' }, '"Mars/Olympus" is not a time zone'],
    [{ notifyOnFailure: 'pager' }, 'no notifier is named "pager"'],
    [{ args: ['echo', '{{typo}}'] }, '{{typo}} is not in params'],
    [{ args: ['{{x}}'], params: x }, 'cannot choose the program'],
    [{ params: { x: { pattern: '(' } } }, 'expected a regex'],
    [{ params: { x: { type: 'integer', default: 'a' } } }, '"x" must be an integer'],
    [{ params: x, cron: '@daily' }, '"x" needs a default'],
    [{ service: true, cron: '@daily' }, 'takes no cron'],
  ];
  for (const [task, cause] of cases) {
    machine.writeSettings({ tasks: { bad: { args: ['true'], ...task } } });
    const { status, body } = await machine.request('/api/tasks');
    expect([status, body.error]).toEqual([503, expect.stringContaining(cause)]);
    expect(body.error).toMatch(/line \d+: tasks\.bad/);
  }
  machine.writeSettings({ tasks: { good: { args: [...sh('echo "$1"'), 'sh', '{{x}}'], params: x } } });
  expect((await run(machine, 'good', { params: { x: '$(id)' } })).body.output).toBe('$(id)\n');
});

test('a key can start only what it names, and no key a cron task', async () => {
  const tasks = {
    'deploy-web': { args: ['true'] },
    other: { args: ['true'] },
    nightly: { args: ['true'], cron: '@yearly' },
  };
  const machine = await serve({ tasks, exec: { allow: 'true' } });
  const operator = operatorOf(machine);
  const ci = { key: await operator.createKey('ci', { tasks: ['deploy-*'] }) };
  const commandsOnly = { key: await operator.createKey('bot', { allow: ['true'] }) };
  expect((await run(machine, 'deploy-web', {}, ci)).status).toBe(200);
  for (const reply of [
    run(machine, 'other', {}, ci),
    machine.exec(['true'], ci),
    run(machine, 'other', {}, commandsOnly),
    run(machine, 'nightly'),
  ]) {
    expect((await reply).status).toBe(403);
  }
  expect((await machine.request('/api/tasks', ci)).body.tasks.map(({ name }) => name)).toEqual(['deploy-web']);
  expect((await machine.request('/api/tasks')).body.tasks[0].lastRun).toBeNull();
  expect((await machine.request('/api/tasks/other/stop', { body: {} })).status).toBe(404);
  expect(await operator.call('POST', '/api/tasks/nightly/run', { wait: 9000 })).toMatchObject({ trigger: 'manual' });
});

test('a run that asks displaces nothing until it is approved, and runs only as it was shown', async () => {
  const task = { args: UNTIL_GO, ask: true, onOverlap: 'terminate' };
  const machine = await serve({ tasks: { t: task } });
  const operator = operatorOf(machine);
  await operator.call('POST', '/api/tasks/t/run', { wait: 0 });
  const [first, second] = [(await run(machine, 't')).body, (await run(machine, 't')).body];
  expect(await states(machine, 't')).toEqual(['running', 'pending', 'pending']);
  await operator.approve(first.id);
  await expect.poll(() => states(machine, 't')).toEqual(['killed', 'running', 'pending']);
  machine.writeSettings({ tasks: { t: { ...task, args: ['true'] } } });
  expect(await machine.ended(second.id)).toMatchObject({ state: 'refused', reason: 'task_changed' });
});

test('one run too many queues or is skipped, and holds up no other job', async () => {
  const tasks = { queues: { args: UNTIL_GO, parallelism: 2 }, skips: { args: UNTIL_GO, onOverlap: 'skip' } };
  const machine = await serve({ tasks });
  for (const name of ['queues', 'queues', 'queues', 'skips']) await run(machine, name, { wait: 0 });
  expect(await run(machine, 'skips')).toMatchObject({ status: 200, body: { state: 'skipped' } });
  expect(await states(machine, 'queues')).toEqual(['running', 'running', 'queued']);
  expect(await states(machine, 'skips')).toEqual(['running', 'skipped']);
  go(machine);
  await expect.poll(() => states(machine, 'queues')).toEqual(['exited', 'exited', 'exited']);
});

test('a failure is retried with growing waits, until it works or the attempts are used up', async () => {
  const retry = { attempts: 3, delay: 100, backoff: 'exponential' };
  const tasks = {
    never: { args: ['false'], retry },
    second: { args: sh('[ -e once ] || { touch once; exit 1; }'), retry },
  };
  const machine = await serve({ tasks });
  await Promise.all([run(machine, 'never'), run(machine, 'second')]);
  await expect.poll(() => states(machine, 'never')).toEqual(['exited', 'exited', 'exited']);
  const runs = await history(machine, 'never');
  expect(runs.map(({ attempt }) => attempt)).toEqual([1, 2, 3]);
  expect(Date.parse(runs[2].startedAt) - Date.parse(runs[1].finishedAt)).toBeGreaterThanOrEqual(200);
  await expect.poll(() => history(machine, 'second')).toMatchObject([{ exitCode: 1 }, { exitCode: 0, attempt: 2 }]);
  await machine.stop();
  await machine.start();
  expect(await history(machine, 'never')).toHaveLength(3);
});

test('a run that fails with no server is retried by the next, and a manual stop ends the chain', async () => {
  const machine = await serve({
    tasks: { t: { args: sh(`${UNTIL_GO[2]}; false`), retry: { attempts: 5, delay: '1h' } } },
  });
  const { id } = (await run(machine, 't', { wait: 0 })).body;
  const pid = Number((await machine.request(`/api/jobs/${id}?wait=55000&until=%0A`)).body.output);
  await machine.stop('SIGKILL');
  go(machine);
  await expect.poll(() => isAlive(pid)).toBe(false);
  await machine.start();
  await expect.poll(() => states(machine, 't')).toEqual(['exited', 'queued']);
  await operatorOf(machine).call('POST', '/api/tasks/t/stop');
  await machine.stop();
  await machine.start();
  expect(await states(machine, 't')).toEqual(['exited', 'killed']);
});

test("a successful run's stdout goes to the output file", async () => {
  const task = (outputFile) => ({
    args: [...sh('echo "$1"; [ "$1" != bad ]'), 'sh', '{{x}}'],
    params: { x: {} },
    outputFile,
  });
  const tasks = {
    over: task({ path: 'out/a' }),
    add: task({ path: 'b', mode: 'append' }),
    lost: task({ path: 'b/c' }),
  };
  const machine = await serve({ tasks });
  for (const x of ['1', '2', 'bad']) for (const name of ['over', 'add']) await run(machine, name, { params: { x } });
  expect([read(machine, 'out/a'), read(machine, 'b')]).toEqual(['2\n', '1\n2\n']);
  expect((await run(machine, 'lost', { params: { x: '1' } })).body.message).toContain(
    'output file could not be written',
  );
});

test('a task keeps its own number of runs, for its own time', async () => {
  const tasks = { few: { args: ['true'], keepRuns: 2, keepFor: '1d' }, plain: { args: ['true'] } };
  const machine = await serve({ tasks, jobs: { keepFor: '1ms' } });
  const ids = [];
  for (const name of ['few', 'few', 'few', 'plain']) ids.push((await run(machine, name)).body.id);
  await expect
    .poll(async () => (await machine.request('/api/jobs')).body.jobs.map(({ id }) => id))
    .toEqual([ids[2], ids[1]]);
});

test('a schedule fires in real time, and what the gate refuses is on record', async () => {
  const tasks = {
    tick: { args: sh('echo x >> ticks'), cron: '@every 1s' },
    blocked: { args: ['true'], cron: '@every 1s', sandbox: { read: '/no/such/folder' } },
  };
  const machine = await serve({ tasks });
  await expect.poll(() => read(machine, 'ticks')).toMatch(/^x\nx\n/);
  const [tick] = (await machine.request('/api/tasks')).body.tasks;
  expect(tick).toMatchObject({ canRun: false, nextRun: expect.stringMatching(/Z$/), lastRun: { trigger: 'cron' } });
  expect((await history(machine, 'blocked'))[0]).toMatchObject({ state: 'failed', reason: 'sandbox_unavailable' });
});

test('switched off, the server starts no task, not even for the operator', async () => {
  const machine = new Machine().setUp(
    { tasks: { s: { args: ['sleep', '600'], service: true } } },
    'AGENT_EXEC_ENABLED=no',
  );
  const operator = operatorOf(await machine.start());
  await expect(operator.call('POST', '/api/tasks/s/run')).rejects.toThrow('disabled');
  expect((await operator.call('GET', '/api/jobs')).jobs).toEqual([]);
});

test('a service is kept up, adopted after a restart, and stopped for good', async () => {
  const service = { args: sh('echo $$ >> pids; exec sleep 600'), service: true, instances: 2 };
  const settings = (s) => ({
    tasks: s ? { s } : {},
    exec: { allow: 'true' },
    jobs: { maxRunning: 1, timeoutMs: 60_000 },
  });
  const machine = await serve(settings(service));
  const operator = operatorOf(machine);
  const pids = () => read(machine, 'pids').split('\n').filter(Boolean).map(Number);
  const census = () => [pids().length, pids().filter(isAlive).length];
  await expect.poll(census).toEqual([2, 2]);
  expect((await machine.job(['true'], { wait: 55_000 })).body.state).toBe('exited');

  await machine.stop('SIGKILL');
  await machine.start();
  process.kill(pids()[0]);
  await expect.poll(census).toEqual([3, 2]);
  machine.writeSettings(settings({ ...service, instances: 1, env: { A: '1' } }));
  await expect.poll(census).toEqual([4, 1]);

  await operator.call('POST', '/api/tasks/s/stop');
  await machine.stop();
  await machine.start();
  expect((await machine.request('/api/tasks')).body.tasks[0].service).toEqual({
    instances: 1,
    running: 0,
    stopped: true,
  });
  expect((await operator.call('POST', '/api/tasks/s/restart')).jobs).toMatchObject([{ state: 'running' }]);
  await expect.poll(census).toEqual([5, 1]);
  machine.writeSettings(settings());
  await expect.poll(census).toEqual([5, 0]);
});

test('a service that keeps failing backs off, and gives up if told to', async () => {
  const machine = await serve({
    tasks: { s: { args: ['false'], service: true, retry: { attempts: 3, delay: 150, backoff: 'linear' } } },
  });
  await expect.poll(async () => (await machine.request('/api/tasks')).body.tasks[0].service.stopped).toBe(true);
  const runs = await history(machine, 's');
  expect(runs.map(({ attempt }) => attempt)).toEqual([1, 2, 3]);
  expect(Date.parse(runs[2].startedAt) - Date.parse(runs[1].finishedAt)).toBeGreaterThanOrEqual(300);
});

test("a service's log rotates, and its offsets go on", async () => {
  const machine = await serve({
    jobs: { maxLogBytes: 4000 },
    tasks: { s: { args: sh('seq 100000; exec sleep 600'), service: true } },
  });
  await expect.poll(() => history(machine, 's')).toMatchObject([{ state: 'running', outputBytes: 588_895 }]);
  const [{ id }] = await history(machine, 's');
  const log = await machine.request(`/api/jobs/${id}/log`);
  expect(log.bytes.length).toBeLessThanOrEqual(2000);
  expect([log.text.slice(-7), log.headers.get('x-next-offset')]).toEqual(['100000\n', '588895']);
  expect((await machine.request(`/api/jobs/${id}`)).body.output).toMatch(/^\[\.\.\. 58\d+ bytes omitted.*100000\n$/s);
});

test('a value on which the pattern would run for ever is refused, and the message says so', async () => {
  const machine = await serve({ tasks: { t: { args: ['echo', '{{x}}'], params: { x: { pattern: '(a+)+' } } } } });
  const { body } = await run(machine, 't', { params: { x: `${'a'.repeat(60)}!` } });
  expect(body).toMatchObject({ code: 'invalid_param', error: expect.stringContaining('took too long') });
});
