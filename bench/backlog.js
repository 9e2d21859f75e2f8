// Times a backlog of short jobs that is complete before the first of them starts.
import { randomUUID } from 'node:crypto';
import { setTimeout as sleep } from 'node:timers/promises';
import { until } from './harness.js';

export const NAP = ['/bin/sleep', '0.1'];
/** It takes a slot until it is killed, so that the jobs behind it wait. */
export const PLUG = ['/bin/sleep', '300'];
/** The first jobs of each slot are not timed. */
const UNTIMED_TURNS = 2;
export const TURNS = UNTIMED_TURNS + Number(process.env.BENCH_TURNS ?? 20);
const SETTLE_MS = 200;

async function listJobs(server, query, cursor) {
  const { jobs, next } = await server.call(`/api/jobs?${query}&limit=1000${cursor ? `&cursor=${cursor}` : ''}`);
  return next ? [...jobs, ...(await listJobs(server, query, next))] : jobs;
}

/** Plugs all `slots` of a server or of its `queue`, and lines up the jobs. It throws unless there are just that many. */
export async function fill(server, slots, queue) {
  const tag = randomUUID();
  const send = (args, tags) => server.call('/api/jobs', { args, tags, queue, wait: 0 });
  const countRunning = async () => (await listJobs(server, 'state=running')).length;
  const plugs = await Promise.all(Array.from({ length: slots }, () => send(PLUG)));
  await until(`${slots} jobs run`, async () => (await countRunning()) === slots);
  let last;
  for (let count = 0; count < slots * TURNS; count++) last = await send(NAP, [tag]);
  await sleep(SETTLE_MS);
  const waiting = await listJobs(server, 'state=queued');
  if (waiting.length !== slots * TURNS) throw new Error(`There are more than ${slots} slots`);

  return {
    async run() {
      await Promise.all(plugs.map(({ id }) => server.call(`/api/jobs/${id}/kill`, {})));
      await server.call(`/api/jobs/${last.id}?wait=55000`);
      await until('all have ended', async () => (await listJobs(server, 'state=queued,running')).length === 0, 100);
    },
    /** When the jobs started, in order, from the last one that is not timed. */
    async starts() {
      const jobs = await listJobs(server, `tag=${tag}`);
      const good = jobs.filter(({ exitCode }) => exitCode === 0);
      if (good.length !== slots * TURNS) throw new Error(`Only ${good.length} of ${slots * TURNS} jobs succeeded`);
      const times = good.map(({ startedAt }) => Date.parse(startedAt)).sort((a, b) => a - b);
      return times.slice(slots * UNTIMED_TURNS - 1);
    },
  };
}

/** Starts a second, in the time when all the backlogs were under way and none was empty. NaN if there was none. */
export async function steadyRate(backlogs) {
  const lists = await Promise.all(backlogs.map((backlog) => backlog.starts()));
  const from = Math.max(...lists.map((times) => times[0]));
  const to = Math.min(...lists.map((times) => times.at(-1)));
  if (to <= from) return Number.NaN;
  return (lists.flat().filter((time) => time > from && time <= to).length / (to - from)) * 1000;
}
