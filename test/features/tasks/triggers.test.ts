import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, onTestFinished, test, vi } from 'vitest';
import { TASKS_SECTION } from '../../../src/features/tasks/settings.ts';
import { Pace } from '../../../src/features/tasks/triggers/pace.ts';
import { findTriggerProblems } from '../../../src/features/tasks/triggers/problems.ts';
import { HookedMachine } from '../../support/auth-hook.ts';
import { askControl } from '../../support/fleet.ts';
import { BIN, Machine, ROOT, serve } from '../../support/machine.ts';
import { operatorOf } from '../../support/operator.ts';
import { go, read, run, UNTIL_GO } from './support.ts';
import { after, endsOf, eventsOf, noting, runsOf, send, sendAsOperator, VALUE } from './triggers-support.ts';

const parse = (tasks) => TASKS_SECTION.shape.tasks.safeParse(tasks);

test("the manual's deploy follows a build, for a key that may only build and is not shown the deploy", async () => {
  const page = readFileSync(join(ROOT, 'docs/triggers.md'), 'utf8');
  const { tasks } = JSON.parse(/```json\n(.*?)```/s.exec(page)[1]);
  const machine = new Machine();
  machine.program('build.sh', '[ "$1" != badbad0 ]');
  machine.program('deploy.sh', 'echo "$1" >> ../work/deployed');
  await machine.setUp({ tasks, exec: { cwd: '~/bin' } }).start();
  const key = await operatorOf(machine).createKey('ci', { tasks: ['build'] });

  await run(machine, 'build', { params: { commit: 'badbad0' } }, { key });
  await run(machine, 'build', { params: { commit: 'abc1234' } }, { key });
  await expect.poll(() => endsOf(machine, 'deploy')).toEqual(['exited']);
  expect(read(machine, 'deployed')).toBe('abc1234\n');
  const [deploy] = await runsOf(machine, 'deploy');
  expect(deploy).toMatchObject({ trigger: 'event', key: 'ci' });
  expect((await machine.request(`/api/jobs/${deploy.id}`, { key })).status).toBe(404);
  expect((await machine.request('/api/events?after=0', { key })).text).not.toContain('deploy');

  expect((await run(machine, 'deploy', { params: { commit: 'abc1234' } })).body.code).toBe('task_not_allowed');
  expect((await machine.request('/api/tasks')).body.tasks[1]).toMatchObject({ canRun: false, on: tasks.deploy.on });
  expect((await machine.cli('task', 'list', '--text')).stdout).toContain('on task.succeeded (task=build)');
});

test('events are chosen by their own fields, a bad value leaves a failed run, none is old, and invalid settings lose none', async () => {
  const on = { event: 'custom.push', where: { 'ref.0': ['main', 7], draft: null }, params: VALUE };
  const tasks = {
    t: noting('t', on, { retry: { attempts: 3, delay: 0 } }),
    inherited: noting('inherited', { event: 'custom.*', where: { 'constructor.name': 'Object' } }),
    first: noting('first'),
    second: noting('second', after('first')),
    slow: { args: UNTIL_GO },
    late: noting('late', { event: 'job.finished', where: { task: 'slow' } }),
  };
  const machine = await serve({});
  await sendAsOperator(machine, 'push', { ref: ['main'], value: 'old' });
  machine.writeSettings({ tasks });
  for (const data of [
    { ref: ['main'], value: 'one' },
    { ref: ['other'], value: 'no' },
    { ref: ['main'], draft: true, value: 'no' },
    { ref: ['main'], value: { nested: 1 } },
    { ref: ['main'], value: '--flag' },
    { ref: ['7'] },
  ]) {
    await sendAsOperator(machine, 'push', data);
  }
  await expect.poll(() => endsOf(machine, 't')).toEqual(['exited', 'invalid_param', 'invalid_param', 'exited']);
  expect(read(machine, 't')).toBe('one\nnone\n');
  expect((await runsOf(machine, 't'))[1].message).toContain('"value" must be a string');
  expect(await runsOf(machine, 'inherited')).toEqual([]);

  await run(machine, 'first', { params: { value: 'https://ada:hunter2@example.com' } });
  await expect.poll(() => endsOf(machine, 'second')).toEqual(['invalid_param']);

  await askControl(machine, '/api/tasks/slow/run', { wait: 0 });
  await expect.poll(() => endsOf(machine, 'slow')).toEqual(['running']);
  machine.writeSettings('{');
  expect((await machine.exec(['true'])).body.code).toBe('settings_invalid');
  go(machine);
  await expect.poll(() => endsOf(machine, 'slow')).toEqual(['exited']);
  expect(await runsOf(machine, 'late')).toEqual([]);
  machine.writeSettings({ tasks });
  await machine.exec(['true']);
  await expect.poll(() => endsOf(machine, 'late')).toEqual(['exited']);
});

test("a key's own event starts only what it could start, and its chain is asked about to the end", async () => {
  const push = { event: 'custom.push', params: VALUE };
  const machine = new HookedMachine({
    exec: { allow: ['true'] },
    tasks: {
      closed: noting('closed', push),
      open: noting('open', push, { apiTrigger: true }),
      byJob: noting('byJob', { event: 'job.finished', where: { 'tags.0': 'ship' } }),
      byNode: noting('byNode', { event: 'node.created' }),
      rescue: noting('rescue', { event: 'task.failed', where: { task: 'open' } }),
      middle: noting('middle', after('open')),
      guarded: noting('guarded', after('middle'), { ask: true }),
    },
  });
  await machine.start();
  const operator = operatorOf(machine);
  const narrow = await operator.createKey('narrow', { tasks: ['closed'] });
  const key = await operator.createKey('wide');
  const refusals = async () =>
    (await eventsOf(machine, 'trigger.refused'))
      .map(({ data }) => `${data.task} ${/"(\w+)"/.exec(data.message)[1]}`)
      .sort();

  await send(machine, 'push', { value: 'narrow' }, { key: narrow });
  await send(machine, 'push', { value: 'narrow' }, { key: narrow });
  await machine.job(['true'], { tags: ['ship'], wait: 30_000 }, { key });
  await machine.request('/api/nodes', { key, body: { name: 'n' } });
  // A run that never began must not pass for one that failed.
  await send(machine, 'push', { value: 7 }, { key });
  await expect
    .poll(refusals)
    .toEqual(['byJob wide', 'byNode wide', 'closed narrow', 'closed wide', 'open narrow', 'rescue wide']);
  const told = (await machine.request('/api/events?type=trigger.refused', { key: narrow })).body.events;
  expect(told.map(({ subject }) => subject)).toEqual(['closed']);
  for (const name of ['closed', 'byJob', 'byNode', 'rescue']) expect(await runsOf(machine, name)).toEqual([]);
  expect(machine.audit()).toContainEqual(
    expect.objectContaining({ task: 'open', keyName: 'narrow', denialReason: 'task_not_allowed', authSource: 'event' }),
  );

  await send(machine, 'push', { value: 'wide' }, { key });
  await expect.poll(() => endsOf(machine, 'guarded')).toEqual(['pending']);
  expect(machine.askedAbout('wide').map(({ task }) => task)).toEqual(
    expect.arrayContaining(['open', 'middle', 'guarded']),
  );
  await operator.approve((await operator.pending())[0].id);
  await expect.poll(() => read(machine, 'guarded')).toBe('wide\n');

  machine.answer('case "$q" in *middle*) exit 1;; esac');
  await send(machine, 'push', { value: 'denied' }, { key });
  await expect.poll(() => endsOf(machine, 'middle')).toEqual(['exited', 'auth_denied']);

  await sendAsOperator(machine, 'push', { value: 'operator' });
  await expect.poll(() => read(machine, 'guarded') + read(machine, 'closed')).toBe('wide\noperator\noperator\n');
});

test('a loop is cut and told: of one task, of two, through retries and fan-out, and through what a task sends', async () => {
  const aexec = (...words) => [process.execPath, BIN, ...words];
  const machine = await serve({
    notifiers: { file: { type: 'file', path: '~/work/notices' } },
    tasks: {
      self: noting('self', after('self'), { apiTrigger: true }),
      a: noting('a', after('b'), { apiTrigger: true }),
      b: noting('b', after('a')),
      bad: {
        args: ['false'],
        on: { event: 'task.failed', where: { task: 'bad' } },
        apiTrigger: true,
        retry: { attempts: 2, delay: 0 },
      },
      left: noting('left', after(['b', 'left', 'right'])),
      right: noting('right', after(['b', 'left', 'right'])),
      sender: { args: aexec('event', 'send', 'custom.again'), on: { event: 'custom.again' } },
      adder: { args: aexec('node', 'add', 'n'), on: { event: 'node.created' }, apiTrigger: true },
    },
  });
  await Promise.all(['self', 'a', 'bad'].map((name) => run(machine, name)));
  await sendAsOperator(machine, 'again');
  await machine.request('/api/nodes', { body: { name: 'first' } });
  for (const name of ['self', 'a', 'sender', 'adder']) {
    await expect.poll(() => endsOf(machine, name), { message: name }).toEqual(['exited', 'event_loop']);
  }
  await expect
    .poll(async () => (await endsOf(machine, 'bad')).sort())
    .toEqual(['event_loop', 'event_loop', 'exited', 'exited']);
  for (const name of ['left', 'right']) {
    await expect
      .poll(async () => (await endsOf(machine, name)).sort())
      .toEqual([...Array(3).fill('event_loop'), 'exited', 'exited']);
  }
  expect(await endsOf(machine, 'b')).toEqual(['exited']);

  const message = 'A loop of events was cut: a -> b -> a.';
  expect((await runsOf(machine, 'a'))[1].message).toContain(message);
  await expect.poll(() => read(machine, 'notices')).toContain(message);
  await expect.poll(() => machine.readConfig('agent-exec.log')).toContain(message);
  expect(machine.readConfig('agent-exec.log')).toContain(
    'tasks.a: its events form a loop, which is cut each time: a -> b -> a',
  );
});

test("a sender's events wait beyond the pace, hold up no other's, and none is lost", async () => {
  const tasks = (maxPerMinute) => ({
    t: noting('t', { event: 'custom.x', params: VALUE, maxPerMinute }, { apiTrigger: true }),
  });
  const machine = await serve({ tasks: tasks(2) });
  const key = await operatorOf(machine).createKey('other');
  for (const value of ['1', '2', '3', '4']) await send(machine, 'x', { value });
  const chain = Array.from({ length: 16 }, (_, index) => `t${index}`).join();
  await send(machine, 'x', { value: 'deep' }, { key, headers: { 'X-Event-Chain': chain } });
  await send(machine, 'x', { value: 'other' }, { key });
  await sendAsOperator(machine, 'x', { value: 'operator' });
  await expect.poll(() => read(machine, 't')).toBe('1\n2\nother\noperator\n');
  expect((await endsOf(machine, 't'))[2]).toBe('event_loop');
  expect((await eventsOf(machine, 'trigger.refused'))[0].data).toMatchObject({ task: 't', reason: 'events_delayed' });

  machine.writeSettings({ tasks: tasks(100) });
  await send(machine, 'x', { value: '5' });
  await expect.poll(() => read(machine, 't')).toBe('1\n2\nother\noperator\n3\n4\n5\n');
});

test('the pace cuts only what has filled ten minutes with new events, and never the backlog of a burst', () => {
  vi.useFakeTimers({ toFake: ['Date'] });
  onTestFinished(() => vi.useRealTimers());
  const pace = new Pace();
  const burstAt = Date.now();
  const fill = (key, storedAt) => {
    expect(pace.judge(key, 1, storedAt)).toBe('start');
    pace.countStart(key);
    return pace.judge(key, 1, storedAt);
  };
  const minutes = Array.from({ length: 12 }, (_, minute) => {
    vi.setSystemTime(burstAt + minute * 61_000);
    return { loop: fill('loop', Date.now()), burst: fill('burst', burstAt) };
  });
  expect(minutes.map(({ loop }) => loop)).toEqual([...Array(9).fill('wait'), 'cut', 'wait', 'wait']);
  expect(minutes.map(({ burst }) => burst)).toEqual(Array(12).fill('wait'));
});

test.each([
  [{ on: 'custom.x' }, 'expected an object such as'],
  [{ on: { event: 'task.suceeded' } }, 'task.succeeded'],
  [{ on: { event: 'custom.x', where: { params: { a: 1 } } } }, 'Name an inner field with dots'],
  [{ on: { event: 'custom.x', params: { a: 'a' } } }, 'no such parameter'],
  [{ on: { event: 'custom.x', params: { a: '{{a}}' } }, params: { a: {} } }, 'name a field'],
  [{ on: { event: 'custom.x' }, params: { a: {} } }, 'needs a default, or a field'],
  [{ on: { event: 'custom.x', hosts: 'web-1,' } }, 'a selector of hosts'],
  [{ on: { event: 'custom.x' }, service: true }, 'a service always runs'],
])('the settings refuse %j', (task, message) => {
  expect(parse({ t: { args: ['true'], ...task } }).error.issues[0].message).toContain(message);
});

test('only a loop that the settings prove is warned of, and so is a task that does not exist', () => {
  const warnings = (on) =>
    findTriggerProblems('t', parse({ t: { args: ['true'], on }, u: { args: ['true'] } }).data).map(
      ({ message }) => message,
    );
  expect(warnings({ event: 'job.*' })).toEqual([expect.stringContaining('t -> t')]);
  expect(warnings({ event: 'task.failed', where: { task: 'v' } })).toEqual([expect.stringContaining('there is none')]);
  expect(warnings({ event: 'task.failed', where: { task: 'u' } })).toEqual([]);
  expect(warnings({ event: 'task.failed', where: { trigger: 'cron' } })).toEqual([]);
  expect(warnings({ event: 'task.failed', hosts: '*' })).toEqual([]);
});
