import { expect, test } from 'vitest';
import { AS_ADA, HookedMachine, slowFor, TOKEN, WAIT } from '../../support/auth-hook.ts';
import { operatorOf } from '../../support/operator.ts';

const SETTINGS = {
  exec: { allow: ['mark *', 'hold *'], ask: 'mark approved' },
  jobs: { maxRunning: 1 },
  tasks: {
    flaky: { args: ['false', 'flaky'], apiTrigger: true, retry: { attempts: 2, delay: 1 } },
    daemon: { args: ['hold', 'daemon'], apiTrigger: true, service: true },
  },
};
const FIRST = { waited: false, username: 'ada', token: TOKEN };
const AGAIN = { ...FIRST, waited: true };

test('whatever waited is asked about again, with its token until the server restarts', async () => {
  const machine = await new HookedMachine(SETTINGS).start();
  const operator = operatorOf(machine);
  const submit = async (args, fields) => (await machine.job(args, { wait: 0, ...fields }, AS_ADA)).body.id;

  await machine.request('/api/tasks/flaky/run', { body: WAIT, ...AS_ADA });
  await expect.poll(() => machine.askedAbout('flaky')).toMatchObject([FIRST, AGAIN]);
  await expect.poll(() => machine.audit().filter(({ event }) => event === 'end')).toHaveLength(2);

  await submit(['hold', 'slot']);
  const queued = await submit(['mark', 'queued']);
  const approved = await submit(['mark', 'approved']);
  const defined = await submit(['mark', 'defined'], { start: false });
  machine.answer('echo frozen; exit 1');
  await operator.approve(approved);
  machine.release('slot');
  const refusal = { reason: 'auth_denied', message: expect.stringContaining('frozen') };
  expect(await machine.ended(queued)).toMatchObject({ state: 'failed', ...refusal });
  expect(await machine.ended(approved)).toMatchObject({ state: 'refused', ...refusal });
  const start = (options) => machine.request(`/api/jobs/${defined}/start`, { body: WAIT, ...options });
  expect((await start(AS_ADA)).body.code).toBe('auth_denied');
  for (const name of ['queued', 'approved', 'defined']) {
    expect(machine.askedAbout(name), name).toMatchObject([FIRST, AGAIN]);
    expect(machine.has(name)).toBe(false);
  }

  machine.answer('exit 0');
  expect((await start()).body.state).toBe('exited');
  expect(machine.askedAbout('defined').slice(2)).toMatchObject([{ username: null, token: null }]);

  await submit(['hold', 'restart']);
  const survivor = await submit(['mark', 'survivor']);
  await machine.stop();
  await machine.start();
  machine.release('restart');
  expect((await machine.ended(survivor)).state).toBe('exited');
  expect(machine.askedAbout('survivor')).toMatchObject([FIRST, { ...AGAIN, token: null }]);

  // The server keeps a service up without asking, so a refused start must leave it stopped.
  await operator.call('POST', '/api/tasks/daemon/stop', {});
  const startDaemon = () => machine.request('/api/tasks/daemon/run', { body: { wait: 0 }, ...AS_ADA });
  machine.answer('exit 1');
  expect((await startDaemon()).body.code).toBe('auth_denied');
  const { tasks } = (await machine.request('/api/tasks')).body;
  expect(tasks.find(({ name }) => name === 'daemon').service).toMatchObject({ stopped: true, running: 0 });
  machine.answer('exit 0');
  expect((await startDaemon()).body.state).toBe('running');
  expect(machine.askedAbout('daemon')).toMatchObject([FIRST, FIRST]);
});

test('a job whose hook is slow lets later ones go first, and can be called off', async () => {
  const machine = await new HookedMachine(SETTINGS).start();
  await machine.job(['hold', 'slot'], { wait: 0 });
  const ids = {};
  for (const name of ['slow', 'slow-killed', 'quick'])
    ids[name] = (await machine.job(['mark', name], { wait: 0 })).body.id;
  machine.answer(slowFor('slow'));
  machine.release('slot');

  expect((await machine.ended(ids.quick)).state).toBe('exited');
  expect(machine.has('slow')).toBe(false);
  await machine.request(`/api/jobs/${ids['slow-killed']}/kill`, { body: {} });
  machine.writeConfig('go', '');
  expect((await machine.ended(ids.slow)).state).toBe('exited');
  await machine.job(['mark', 'last'], WAIT);
  expect((await machine.ended(ids['slow-killed'])).state).toBe('killed');
  expect(machine.has('slow-killed')).toBe(false);
});
