import { expect, test } from 'vitest';
import { freePorts, startFleet } from '../../support/fleet.ts';
import { allowing, KEY, serve } from '../../support/machine.ts';

test('a reader that resumes across a restart and a kill -9 misses no event, and gets none twice', async () => {
  const [port] = await freePorts(1);
  const machine = await serve(allowing('true'), { dotEnv: `PORT=${port}\n` });
  const watchers = [[], ['--url', machine.url]].map((flags) =>
    machine.spawn(['event', 'watch', '--after', '0', '--json', ...flags], { env: { AGENT_EXEC_API_KEY: KEY } }),
  );
  const watched = ({ out }) => out.split('\n').slice(0, -1).map(JSON.parse);
  const acknowledged = [];
  const seen = [];
  let after = '0';
  const readPage = async () => {
    const { events, next } = (await machine.request(`/api/events?after=${after}&limit=7`)).body;
    seen.push(...events);
    after = next;
    return events.length;
  };
  const work = async () => {
    const { body } = await machine.request('/api/events', { body: { type: 'custom.step' } });
    if (body.id) acknowledged.push(body.id);
    await machine.job(['true'], { wait: 0 });
  };
  await work();
  for (const watcher of watchers) await expect.poll(() => watcher.out, { timeout: 30_000 }).not.toBe('');

  for (const signal of ['SIGKILL', 'SIGTERM', 'SIGKILL']) {
    const burst = Array.from({ length: 12 }, work);
    const settled = Promise.allSettled(burst);
    await Promise.race(burst);
    await readPage();
    await machine.stop(signal);
    await settled;
    await machine.start();
  }
  const { jobs } = (await machine.request('/api/jobs?limit=1000')).body;
  for (const { id } of jobs) await machine.ended(id);
  while (await readPage());

  expect(seen).toEqual((await machine.request('/api/events?limit=500')).body.events);
  expect(seen.map(({ id }) => id)).toEqual(expect.arrayContaining(acknowledged));
  const finished = seen.filter(({ type }) => type === 'job.finished').map(({ subject }) => subject);
  expect(finished.sort()).toEqual(jobs.map(({ id }) => id).sort());
  for (const watcher of watchers) await expect.poll(() => watched(watcher), { timeout: 30_000 }).toEqual(seen);
});

test("a host's events are neither read nor sent through its hub", async (context) => {
  const { hub } = await startFleet(context, { hosts: { web: {} } });
  expect((await hub.request('/hosts/web/api/jobs')).status).toBe(200);
  expect((await hub.request('/hosts/web/api/events')).status).toBe(404);
  expect((await hub.request('/hosts/web/api/events', { body: { type: 'custom.a' } })).status).toBe(404);
  expect((await hub.request('/hosts/web/openapi.json')).body.paths).not.toHaveProperty('/api/events');
});
