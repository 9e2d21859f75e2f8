import { expect, test } from 'vitest';
import { go, runningJob, sh, UNTIL_GO } from '../../features/jobs/support.ts';
import { run } from '../../features/tasks/support.ts';
import { KEY, serve } from '../../support/machine.ts';
import { operatorOf } from '../../support/operator.ts';

const SETTINGS = { exec: { allow: ['sh *', { rule: 'cat', stdin: true }], ask: ['date'] }, jobs: { maxRunning: 1 } };

/** One job in each state of waiting. Resolves to the function that tells what has become of them. */
async function park(machine, key) {
  const ids = [];
  for (const [args, fields] of [[['cat'], { start: false, stdin: 'x'.repeat(500_000) }], [['date']], [['cat']]]) {
    ids.push((await machine.job(args, { wait: 0, ...fields }, { key })).body.id);
  }
  const look = (id) => operatorOf(machine).call('GET', `/api/jobs/${id}`);
  return async () => (await Promise.all(ids.map(look))).map(({ state, reason }) => `${state} ${reason}`);
}

const WAITING = ['created null', 'pending null', 'queued null'];
const ENDED = ['failed unauthorized', 'refused unauthorized', 'failed unauthorized'];

test("a key's waiting jobs end with it and give back their bytes, whether or not a server sees it end", async () => {
  const machine = await serve(SETTINGS);
  const operator = operatorOf(machine);
  const running = await runningJob(machine);
  const parked = { main: await park(machine, KEY) };
  for (const name of ['revoked', 'expired', 'away', 'stays'])
    parked[name] = await park(machine, await operator.createKey(name));

  await operator.revokeKey('revoked');
  await expect.poll(parked.revoked).toEqual(ENDED);
  const file = JSON.parse(machine.readConfig('keys.json'));
  file.keys.find(({ name }) => name === 'expired').expiresAt = new Date(Date.now() + 500).toISOString();
  machine.writeConfig('keys.json', JSON.stringify(file));
  await expect.poll(parked.expired).toEqual(ENDED);
  expect(await parked.main()).toEqual(WAITING);

  await machine.stop();
  await operator.revokeKey('away');
  await machine.cli('key', 'rotate');
  await machine.start();
  await expect.poll(async () => [await parked.away(), await parked.main()]).toEqual([ENDED, ENDED]);
  expect(await parked.stays()).toEqual(WAITING);
  expect((await operator.call('GET', `/api/jobs/${running.id}`)).state).toBe('running');
  const left = (await machine.cli('job', 'gc', '--dry-run', '--older-than', '1ms')).json;
  expect([left.jobs, left.bytes < 100_000]).toEqual([12, true]);
});

test('while keys.json is invalid, jobs and retries wait, and those of API_KEY go on', async () => {
  const task = { args: sh(`${UNTIL_GO}; ! mkdir tried`), retry: { attempts: 2, delay: 0 } };
  const machine = await serve({ ...SETTINGS, tasks: { t: task } });
  const operator = operatorOf(machine);
  const key = await operator.createKey('bot');
  const attempts = async () => (await operator.call('GET', '/api/jobs?task=t')).jobs.map(({ state }) => state);
  await run(machine, 't', { wait: 0 }, { key });
  const parked = await park(machine, key);
  const mended = machine.readConfig('keys.json');

  machine.writeConfig('keys.json', `${mended},`);
  go(machine);
  expect((await machine.job(['cat'], { wait: 55_000 })).body.state).toBe('exited');
  expect([await attempts(), await parked()]).toEqual([['queued', 'exited'], WAITING]);
  machine.writeConfig('keys.json', mended);
  await expect.poll(parked).toEqual(['created null', 'pending null', 'exited null']);
  expect(await attempts()).toEqual(['exited', 'exited']);

  machine.writeConfig('keys.json', `${mended},`);
  expect((await machine.exec(['cat'], { key })).status).toBe(401);
  machine.writeConfig('keys.json', '{"version":1,"keys":[]}');
  await expect.poll(async () => (await parked())[0]).toBe('failed unauthorized');
});
