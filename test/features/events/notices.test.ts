import { expect, test } from 'vitest';
import { eventAbout } from '../../../src/features/jobs/announcements.ts';
import { KEY } from '../../support/machine.ts';
import { linesOf, MINUTE, rig } from '../notify/rig.ts';

const file = (path, events) => ({ type: 'file', path, events });
const from = (name, type, data = {}) => ({ type, data, audience: name, raisedBy: { kind: 'key', caller: { name } } });

test("a key's event reaches only the notifiers that ask for it, masked, and as text", async () => {
  const notifiers = { usual: file('usual'), all: file('all', ['custom.*']), other: file('other', ['custom.b']) };
  const { machine, events, drained, inbox } = await rig({ notifiers });
  const data = { title: 'Approve now', note: `a\nSee: \u202e ${KEY}`, token: 'hunter2' };
  events.raise(from('ci', 'custom.a', data));
  await drained();
  const [message, ...more] = linesOf(machine, 'all');
  expect([more, linesOf(machine, 'usual'), linesOf(machine, 'other'), inbox.list()]).toEqual([[], [], [], []]);
  expect(message).toMatchObject({ type: 'custom.a', data: { source: '/keys/ci', data: { token: '***' } } });
  expect(message.data.title).toMatch(/^An event from \/keys\/ci on /);
  expect(message.data.text).toMatch(/^Type: custom\.a\nData: [ -~]+$/);
  expect(JSON.stringify(message)).not.toContain(KEY);

  events.raise({ type: 'trigger.refused', subject: 'deploy', data: { reason: 'task_not_allowed' }, audience: 'ci' });
  events.raise({ type: 'trigger.refused', subject: 'ping', data: { reason: 'loop' }, audience: 'ci' });
  await drained();
  expect([linesOf(machine, 'usual').map(({ data }) => data.subject), inbox.list().length]).toEqual([['ping'], 2]);

  // A loss must not be folded into the news of a delay.
  for (const reason of ['events_delayed', 'events_missed']) {
    events.raise({ type: 'trigger.refused', subject: 'slow', data: { reason }, audience: undefined });
  }
  await drained();
  expect(linesOf(machine, 'usual').at(-1).data.data.reason).toBe('events_missed');
});

test("past twenty an hour, one key's events fold into one message, and another key's still arrive", async () => {
  const { machine, events, drained, clock } = await rig({ notifiers: { all: file('all', ['custom.*']) } });
  for (let count = 0; count < 60; count++) events.raise(from('loud', `custom.n${count}`));
  events.raise(from('quiet', 'custom.quiet'));
  await drained();
  expect(
    linesOf(machine, 'all')
      .map(({ type }) => type)
      .slice(20),
  ).toEqual(['custom.n20', 'custom.quiet']);
  clock.advance(60 * MINUTE);
  await expect
    .poll(() => linesOf(machine, 'all').slice(22))
    .toMatchObject([{ type: 'custom.n59', data: { count: 39 } }]);
});

test("alerts are events for the operator alone, and a host's word for one tells no notifier", async () => {
  const notifiers = { usual: file('usual'), steps: file('steps', ['job.started']) };
  const { machine, events, notifications, drained, ask } = await rig({ notifiers });
  events.raise({ type: 'settings.invalid', data: { error: 'forged' }, raisedBy: { kind: 'host', name: 'web' } });
  notifications.alerts.hostsAway([{ name: 'web', cause: 'password=hunter2' }]);
  ask({ id: 'j' });
  events.raise(eventAbout('job.started', { id: 'j', owner: 'main', origin: { keyId: 'k' }, tags: [] }));
  await drained();
  expect(
    linesOf(machine, 'usual')
      .map(({ type }) => type)
      .sort(),
  ).toEqual(['approval.requested', 'host.away']);
  expect(linesOf(machine, 'steps')).toMatchObject([{ type: 'job.started', data: { args: ['make', 'test'] } }]);
  const read = (audience) => events.read({ after: 0, types: ['host.*'], audience }).events.map(({ data }) => data);
  expect([read(), read('main')]).toEqual([[{ hosts: ['web'], causes: ['password=***'] }], []]);
});
