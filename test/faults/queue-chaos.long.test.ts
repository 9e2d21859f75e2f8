// CHAOS_SEED=<seed> repeats the kills of an earlier run.

import { randomInt } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { ChaosFleet, isOpen, marksOn, PATIENCE, SLOTS } from './chaos-fleet.ts';
import { planOf } from './chaos-plan.ts';

const SEED = process.env.CHAOS_SEED ?? String(randomInt(1e9));
const SLOWLY = { ...PATIENCE, interval: 500 };
const AT_ONCE = 4;

test('of 1,000 queued jobs none runs twice or vanishes while hosts, the hub and NATS are killed', async (context) => {
  console.log(`CHAOS_SEED=${SEED}`);
  const fleet = await ChaosFleet.start(context);
  let isPlaying = true;
  const play = async () => {
    for (const round of planOf(SEED)) await playRound(fleet, round);
    isPlaying = false;
  };
  const read = async () => {
    while (isPlaying) await fleet.readEvents(1000);
  };
  await Promise.all([play(), read()]);
  await inParallel([...fleet.acknowledged.keys()], (label) => fleet.send(label));
  await expect.poll(async () => (await fleet.list('queue=build')).filter(isOpen), SLOWLY).toEqual([]);

  const listed = await fleet.list('queue=build');
  expect(listed).toHaveLength(1000);
  expect(idsOf(listed)).toEqual([...fleet.acknowledged.values()].sort());
  const jobs = await inParallel(listed, ({ id }) => fleet.ask(`/api/jobs/${id}`));
  console.log(summaryOf(fleet, jobs));
  checkNoneRanTwice(fleet);
  checkEnds(fleet, jobs);
  checkKills(fleet, jobs);
  await checkArtifacts(fleet, jobs);
  await checkEvents(fleet, jobs);
  await checkTask(fleet);
}, 3_600_000);

/** One job is held through the round's kills, so that they meet work however fast or slow the machine is. */
async function playRound(fleet, { labels, cue, kills }) {
  let held;
  while (!held) held = await fleet.hold(labels.shift());
  let sent = 0;
  const started = () => fleet.marks().filter((mark) => labels.includes(mark.label)).length;
  const strike = async () => {
    await expect.poll(() => (cue.when === 'sent' ? sent : started()), PATIENCE).toBeGreaterThanOrEqual(cue.count);
    await Promise.all(kills.map((kill) => fleet.kill(kill, held)));
  };
  await Promise.all([strike(), inParallel(labels, (next) => fleet.send(next).then(() => sent++))]);
  fleet.release(held.label);
  checkNoneRanTwice(fleet);
}

function checkNoneRanTwice(fleet) {
  const labels = fleet.marks().map(({ label }) => label);
  const repeated = labels.filter((label, index) => labels.indexOf(label) < index);
  expect(repeated, 'jobs that ran twice').toEqual([]);
}

function checkEnds(fleet, jobs) {
  const marks = fleet.marks();
  const ranOn = (label) => marks.filter((mark) => mark.label === label).map(({ host }) => host);
  for (const job of jobs) {
    const [, label] = job.args;
    const told = JSON.stringify(job);
    if (job.state === 'exited') {
      expect(job, told).toMatchObject({ exitCode: 0, output: `${label} on ${job.host}\n`, stderr: `${label} done\n` });
      expect(job.message, told).toBeUndefined();
      expect(ranOn(label), told).toEqual([job.host]);
    } else if (job.reason === 'lost') {
      expect([[], [job.host]], told).toContainEqual(ranOn(label));
    } else {
      expect(job, told).toMatchObject({ state: 'failed', reason: 'launch_failed' });
      expect(ranOn(label), told).toEqual([]);
    }
  }
}

/** A job outlives anything but its supervisor, so no other kill is an excuse for `lost`. */
function checkKills(fleet, jobs) {
  for (const { victim, held, at } of fleet.kills) {
    const job = jobs.find(({ args }) => args[1] === held);
    const isOrphan = fleet.kills.some((kill) => kill.held === held && kill.victim === 'supervisor');
    expect(job.reason ?? job.state, `${held}, when the ${victim} was killed`).toBe(isOrphan ? 'lost' : 'exited');
    if (!isOrphan) expect(Date.parse(job.finishedAt)).toBeGreaterThanOrEqual(at);
  }
  for (const host of Object.keys(fleet.hosts)) {
    const lost = jobs.filter((job) => job.host === host && job.reason === 'lost');
    const excuses = fleet.kills.filter((kill) => kill.host === host && kill.victim === 'supervisor');
    expect(lost.length, JSON.stringify(lost)).toBeLessThanOrEqual(SLOTS * excuses.length);
  }
  expect(fleet.kills.length).toBeGreaterThanOrEqual(20);
  expect(fleet.kills.filter(({ waiting }) => waiting > 0).length, 'kills while jobs waited').toBeGreaterThan(0);
  expect(fleet.brokenRequests).toBeGreaterThan(0);
}

async function checkArtifacts(fleet, jobs) {
  const keeping = jobs.filter(({ artifacts, state }) => artifacts && state === 'exited');
  expect(keeping.length).toBeGreaterThan(0);
  await inParallel(keeping, async (job) => {
    const [name] = job.artifacts;
    expect(job.node, JSON.stringify(job)).toBeDefined();
    const { bytes } = await fleet.hub.request(`/api/nodes/${job.node}/artifacts/${name}`);
    expect(bytes.equals(readFileSync(join(fleet.hosts[job.host].work, name))), name).toBe(true);
  });
}

async function checkEvents(fleet, jobs) {
  while ((await fleet.readEvents(0)) > 0);
  const { events } = fleet;
  expect(new Set(events.map(({ id }) => id)).size, 'different events').toBe(events.length);
  const cursors = events.map(({ cursor }) => Number(cursor));
  expect(cursors).toEqual(cursors.toSorted((a, b) => a - b));
  const [ends, nodes] = ['job.finished', 'node.created'].map((type) => hubsOwn(events, type));
  for (const { id, state, reason, wasLost, node } of jobs) {
    const heard = ends.filter(({ job }) => job === id).map((end) => end.reason ?? end.state);
    expect(heard, `the ends of ${id}`).toEqual([...(wasLost ? ['lost'] : []), reason ?? state]);
    const made = nodes.filter(({ job }) => job === id);
    expect(idsOf(made), `the nodes of ${id}`).toEqual(node ? [node] : []);
  }
}

async function checkTask(fleet) {
  const causes = hubsOwn(fleet.events, 'job.finished').filter(({ tags }) => tags?.includes('keep'));
  const endedRuns = async () => (await fleet.list('task=note')).filter((run) => !isOpen(run));
  await expect.poll(async () => (await endedRuns()).length, SLOWLY).toBeGreaterThanOrEqual(causes.length);
  const runs = await fleet.list('task=note');
  const expected = causes.map(({ job }) => job).sort();
  expect(runs.map(({ args }) => args[1]).sort(), 'runs of the task').toEqual(expected);
  const starts = marksOn(fleet.hub).map(({ label }) => label);
  expect(starts.sort(), 'starts of the task').toEqual(expected);
}

function hubsOwn(events, wanted) {
  return events.filter(({ type, source }) => type === wanted && source === '/server').map(({ data }) => data);
}

function idsOf(items) {
  return items.map(({ id }) => id).sort();
}

function summaryOf({ kills, events }, jobs) {
  const tally = (words) => [...new Set(words)].map((word) => `${word}: ${words.filter((w) => w === word).length}`);
  const ends = jobs.map(({ state, reason, wasLost }) => `${reason ?? state}${wasLost ? ' late' : ''}`);
  const victims = kills.map(({ victim }) => `${victim} killed`);
  const busy = kills.filter(({ waiting }) => waiting > 0);
  return [...tally(ends), ...tally(victims), `while jobs waited: ${busy.length}`, `events: ${events.length}`].join(
    ', ',
  );
}

async function inParallel(items, work) {
  const results = [];
  const left = items.values();
  const takeTurns = async () => {
    for (const item of left) results.push(await work(item));
  };
  await Promise.all(Array.from({ length: AT_ONCE }, takeTurns));
  return results;
}
