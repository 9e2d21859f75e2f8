import { once } from 'node:events';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { editStoredJobs } from '../features/jobs/support.ts';
import { Machine, ROOT } from '../support/machine.ts';

const HOOK = join(ROOT, 'test/faults/die-at-record.cjs');

function machineThatTells(type, settings) {
  return new Machine().setUp({ ...settings, notifiers: { log: { type: 'file', path: 'events', events: [type] } } });
}

/** The server dies the moment that it has stored `text`. The next one must send the notice. */
async function crashAt(machine, text, type, provoke) {
  const server = machine.spawn(['start', '-f', '--json'], {
    env: { NODE_OPTIONS: `--require "${HOOK}"`, DIE_AT: text },
  });
  const died = once(server, 'exit');
  if (provoke) {
    await expect.poll(() => server.out).toContain('"url"');
    machine.url = /"url": "(.*)"/.exec(server.out)[1];
    provoke().catch(() => {});
  }
  expect((await died)[1]).toBe('SIGKILL');
  await machine.start();
  await expect.poll(() => machine.readConfig('events')).toContain(type);
}

test.for([
  ['job.finished', '"state":"exited"', { allow: ['true'] }],
  ['approval.requested', '"state":"pending"', { ask: ['true'] }],
])('%s is stored together with the change that it tells of', async ([type, text, exec]) => {
  const machine = machineThatTells(type, { exec });
  await crashAt(machine, text, type, () => machine.job(['true']));
});

test('so is that a service gave up', async () => {
  const machine = machineThatTells('task.gave_up', {
    tasks: { s: { args: ['false'], service: true, retry: { attempts: 1 } } },
  });
  await crashAt(machine, 'gaveUpOn', 'task.gave_up');
});

test('so is that a service has recovered', async () => {
  const args = ['sh', '-c', 'mkdir tried || exec sleep 600'];
  const machine = machineThatTells('task.recovered', {
    tasks: { s: { args, service: true, retry: { attempts: 9, delay: 0 } } },
  });
  await machine.start();
  await expect
    .poll(async () => (await machine.request('/api/jobs')).body.jobs.map(({ state }) => state))
    .toEqual(['running', 'exited']);
  await machine.stop();
  editStoredJobs(machine, () => ({ startedAt: Date.now() - 120_000 }));
  await crashAt(machine, '"isFailing":false', 'task.recovered');
});
