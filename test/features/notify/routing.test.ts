import { describe, expect, test, vi } from 'vitest';
import { linesOf, rig } from './rig.ts';

const NOTIFIERS = {
  plain: {},
  jobs: { events: ['job.finished'] },
  tagged: { events: ['job.finished', 'settings.invalid'], tags: ['prod'] },
  nightly: { events: ['task.failed', 'task.succeeded'], tasks: ['night-*'] },
  named: { events: [] },
};
const TASKS = {
  'night-backup': { args: ['true'], notifyOnFailure: ['named', 'nightly'], notifyOnSuccess: ['named'] },
  lone: { args: ['true'] },
};

test.each([
  ['an approval request', (r) => r.ask(), ['plain']],
  ['a job', (r) => r.job(), ['jobs']],
  ['a tagged job', (r) => r.job({ tags: ['x', 'prod'] }), ['jobs', 'tagged']],
  ['a synchronous run', (r) => r.job({ mode: 'buffered' }), []],
  ['new tags on an ended job', (r) => r.job({ tags: ['prod'] }, 'exited'), []],
  ['a failure with notifiers of its own', (r) => r.task('task.failed', 'night-backup'), ['nightly', 'named']],
  ['its giving up', (r) => r.task('task.gave_up', 'night-backup'), ['nightly', 'named']],
  ['its recovery', (r) => r.task('task.recovered', 'night-backup'), ['nightly', 'named']],
  ['its success', (r) => r.task('task.succeeded', 'night-backup'), ['nightly', 'named']],
  ['a failure without any', (r) => r.task('task.failed', 'lone'), ['plain']],
  ['a success without any', (r) => r.task('task.succeeded', 'lone'), []],
  ['invalid settings', (r) => [r.machine.writeSettings('{'), r.settings.refresh()], ['plain', 'tagged']],
])('who hears of %s', async (_name, happen, expected) => {
  const notifiers = Object.entries(NOTIFIERS).map(([id, more]) => [id, { type: 'file', path: id, ...more }]);
  const made = await rig({ notifiers: Object.fromEntries(notifiers), tasks: TASKS });
  happen(made);
  await made.drained();
  expect(Object.keys(NOTIFIERS).flatMap((id) => linesOf(made.machine, id).map(() => id))).toEqual(expected);
});

describe('the inbox, with no notifier', () => {
  test('keeps failures and approvals, newest first', async () => {
    const { inbox, job, ask, task } = await rig({});
    job({ id: 'bad' });
    job({ exitCode: 0 });
    job({ state: 'killed', reason: 'requested' });
    job({ state: 'refused', reason: 'denied' });
    job({ task: { name: 'backup' } });
    task('task.failed', 'backup');
    task('task.succeeded', 'backup');
    ask({ id: 'asked' });
    expect(inbox.list()).toMatchObject([
      { type: 'approval.requested', jobId: 'asked', count: 1, read: false },
      { type: 'task.failed', task: 'backup' },
      { type: 'job.finished', jobId: 'bad', text: expect.stringContaining('Result: exit code 1') },
    ]);
  });

  test('counts what is unread, and tells of each change', async () => {
    const { inbox, job, ask } = await rig({});
    const counts = [];
    const listener = vi.fn(() => counts.push(inbox.unreadCount()));
    const unsubscribe = inbox.onChange(listener);
    job();
    ask({ id: 'asked' });
    job({ id: 'asked', state: 'queued' }, 'pending');
    inbox.markRead(inbox.list()[1].id);
    job();
    inbox.markRead();
    inbox.markRead();
    unsubscribe();
    ask();
    expect(counts).toEqual([1, 2, 1, 0, 1, 0]);
  });

  test('keeps the latest 200', async () => {
    const { inbox, ask } = await rig({});
    for (let n = 1; n <= 205; n++) ask({ id: `j${n}` });
    expect([inbox.list().length, inbox.list().at(-1).jobId]).toEqual([200, 'j6']);
  });
});
