import { describe, expect, test } from 'vitest';
import { linesOf, MINUTE, rig } from './rig.ts';
import { listen, mock, SIGNING_SECRET } from './services.ts';

const LOG = { type: 'file', path: 'events' };
const hookAt = ({ url }, more) => ({ type: 'webhook', url, ...more });
const secondsOf = ({ requests }) =>
  requests.map(({ headers }) => headers['webhook-timestamp'] - requests[0].headers['webhook-timestamp']);

describe('retries', () => {
  test('back off for five minutes under one id, and then the others hear', async () => {
    const down = await listen(() => [503, 'down']);
    const { machine, clock, ask, drained, inbox } = await rig({ notifiers: { hook: hookAt(down), log: LOG } });
    ask();
    const expected = [0, 1, 3, 7, 15, 31, 63, 123, 183, 243, 300];
    for (const _ of expected.slice(1)) await clock.skip();
    await drained();
    expect(secondsOf(down)).toEqual(expected);
    expect(new Set(down.requests.map(({ headers }) => headers['webhook-id'])).size).toBe(1);
    expect(linesOf(machine, 'events')).toMatchObject([
      { type: 'approval.requested' },
      { type: 'notify.failed', data: { notifier: 'hook', error: 'HTTP 503: down', event: 'approval.requested' } },
    ]);
    expect(inbox.list()[0].type).toBe('notify.failed');
  });

  test.each([
    ['seconds', () => '42'],
    ['a date', (now) => new Date(now + 42_000).toUTCString()],
  ])('Retry-After in %s holds back the whole line', async (_form, header) => {
    const service = await listen();
    const { clock, ask, drained, waiting } = await rig({ notifiers: { hook: hookAt(service) } });
    service.scripted.push([429, '', { 'retry-after': header(clock.now()) }]);
    ask({ memo: 'first' });
    await expect.poll(() => waiting()[0].due_at).toBeGreaterThan(clock.now());
    ask({ memo: 'second' });
    await clock.skip();
    await drained();
    expect(secondsOf(service)).toEqual([0, 42, 42]);
    expect(service.accepted.map(({ data }) => data.memo)).toEqual(['first', 'second']);
  });

  test.each([
    ['webhook', [503, '', { 'retry-after': 'soon' }], 1000],
    ['slack', [429, 'rate_limited', { 'retry-after': '30' }], 30_000],
    ['ntfy', [429, { code: 42901, error: 'limit reached' }], 1000],
    ['telegram', [429, { ok: false, parameters: { retry_after: 17 } }], 17_000],
    ['pushover', [500], 5000],
  ])('%s is tried again after %j', async (type, reply, waitMs) => {
    const service = await mock(type);
    service.scripted.push(reply);
    const { clock, ask, drained } = await rig({ notifiers: { ops: service.notifier } });
    const start = clock.now();
    ask();
    await clock.skip();
    await drained();
    expect([service.accepted.length, clock.now() - start]).toEqual([1, waitMs]);
  });

  test.each([
    ['webhook', [410]],
    ['webhook', [429, '', { 'retry-after': '86400' }]],
    ['slack', [404, 'no_service']],
    ['pushover', [429, { status: 0, errors: ['quota'] }]],
  ])('%s is not tried again after %j', async (type, reply) => {
    const service = await mock(type);
    service.scripted.push(reply);
    const { ask, drained, inbox } = await rig({ notifiers: { ops: service.notifier } });
    ask();
    await drained();
    expect([service.requests.length, inbox.list()[0].type]).toEqual([1, 'notify.failed']);
  });
});

test('two failing notifiers do not keep telling each other', async () => {
  const broken = await listen(() => [400]);
  const { ask, drained } = await rig({ notifiers: { a: hookAt(broken), b: hookAt(broken) } });
  ask();
  await drained();
  const types = broken.requests.map(({ fields }) => fields.type).sort();
  expect(types).toEqual(['approval.requested', 'approval.requested', 'notify.failed', 'notify.failed']);
});

test('a silent notifier does not hold up another', async () => {
  const { machine, ask } = await rig({ notifiers: { hook: hookAt(await listen(() => undefined)), log: LOG } });
  ask();
  ask();
  await expect.poll(() => linesOf(machine, 'events')).toHaveLength(2);
});

describe('the queue', () => {
  test('is bounded, keeps approvals and sends them first', async () => {
    const notifiers = { log: { ...LOG, events: ['job.finished', 'approval.requested'] } };
    const { machine, job, ask, waiting, inbox, notifications, drained } = await rig({ notifiers }, { isOpen: false });
    job({ exitCode: 0 });
    ask();
    for (let n = 1; n <= 1004; n++) job({ exitCode: 0, memo: `${n}` });
    expect(waiting()).toHaveLength(1000);
    expect(inbox.list()).toContainEqual(expect.objectContaining({ type: 'notify.failed', count: 6 }));
    expect(linesOf(machine, 'events')).toEqual([]);
    notifications.open();
    await drained();
    expect(linesOf(machine, 'events').slice(0, 2)).toMatchObject([
      { type: 'approval.requested' },
      { data: { memo: '6' } },
    ]);
  });

  test("stores no notifier's secret, even one that an agent quotes, and forgets a removed notifier", async () => {
    const service = await mock('webhook');
    const made = await rig({ notifiers: { hook: service.notifier } }, { isOpen: false });
    made.ask({ args: ['curl', service.notifier.url], memo: SIGNING_SECRET });
    expect(JSON.parse(made.waiting()[0].record).data).toMatchObject({ args: ['curl', '[secret]'], memo: '[secret]' });
    expect(JSON.stringify(made.waiting())).not.toMatch(/127\.0\.0\.1|whsec_/);
    made.machine.writeSettings({});
    made.notifications.open();
    await made.drained();
    expect(service.requests).toEqual([]);
  });
});

describe('folding', () => {
  async function folding() {
    const made = await rig({ notifiers: { log: LOG } });
    const told = () => linesOf(made.machine, 'events').map(({ type, data }) => `${type} ${data.task} ${data.count}`);
    return { ...made, told };
  }

  test('the first failure goes at once, and the repeats once an hour with their count', async () => {
    const { task, clock, drained, told, inbox, machine } = await folding();
    for (let n = 0; n < 4; n++) task('task.failed', 'backup');
    task('task.failed', 'other');
    clock.advance(59 * MINUTE);
    await drained();
    expect(told()).toEqual(['task.failed backup 1', 'task.failed other 1']);
    expect(inbox.list().map(({ count }) => count)).toEqual([1, 4]);
    clock.advance(MINUTE);
    await expect.poll(() => told().slice(2)).toEqual(['task.failed backup 3']);
    expect(linesOf(machine, 'events')[2].data.title).toMatch(/^Task backup failed on .* \(3 more times\)$/);
    task('task.failed', 'backup');
    task('task.failed', 'backup');
    task('task.failed', 'other');
    clock.advance(60 * MINUTE);
    await expect.poll(() => told().slice(3)).toEqual(['task.failed other 1', 'task.failed backup 2']);
  });

  test('a recovery delivers the count, and makes the next failure news', async () => {
    const { task, drained, told } = await folding();
    for (const type of ['failed', 'failed', 'failed', 'recovered', 'failed']) task(`task.${type}`, 'x');
    await drained();
    expect(told()).toEqual(['task.failed x 1', 'task.failed x 2', 'task.recovered x 1', 'task.failed x 1']);
  });

  test('approvals never fold', async () => {
    const { ask, drained, told, inbox } = await folding();
    ask();
    ask();
    await drained();
    expect([told().length, inbox.unreadCount()]).toEqual([2, 2]);
  });
});
