import { expect, test } from 'vitest';
import { OUTCOMES } from '../../../../src/features/fleet/runs/outcome.ts';
import { ORDER } from '../../../../src/features/fleet/runs/protocol.ts';
import { runQuerySchema } from '../../../../src/features/fleet/runs/schemas.ts';
import { viewRun } from '../../../../src/features/fleet/runs/view.ts';
import { runWith } from './support.ts';

const exited = (output, exitCode = 0) => ({ state: 'exited', exitCode, output });
const sizeOf = (view) => JSON.stringify(view).length;
const follow = (run, request) =>
  viewRun(run, runQuerySchema.parse(Object.fromEntries(new URLSearchParams(request.split('?')[1]))));

test('200 healthy hosts cost little more than one, and their names can be had', () => {
  const run = runWith(Array(200).fill(exited('up\n')));
  const view = viewRun(run);
  expect(view).toMatchObject({ state: 'succeeded', counts: { succeeded: 200 }, groups: [{ count: 200 }], next: null });
  expect(sizeOf(view) - sizeOf(viewRun(runWith([exited('up\n')])))).toBeLessThan(400);
  const [rest] = follow(run, view.groups[0].moreHosts).groups;
  expect([...view.groups[0].hosts, ...rest.hosts]).toEqual(run.targets.map(({ name }) => name));
  expect(rest.moreHosts).toBeUndefined();
});

test('what went wrong comes first, then what is under way, and the rarest first within each', () => {
  const [up, bad] = [exited('up'), exited('', 1)];
  const view = viewRun(runWith([up, up, exited('odd'), OUTCOMES.running, bad, bad, OUTCOMES.offline]));
  expect(view.groups.map(({ state, hosts }) => `${hosts.length} ${state}`).join()).toBe(
    '1 offline,2 exited,1 running,1 exited,2 exited',
  );
  expect(view).toMatchObject({ state: 'running', next: 'GET /api/fleet/runs/r1?wait=30000' });
});

test('a reply is bounded however the outputs differ, leaves no host out, and leads to every group', () => {
  const outcomes = Array.from({ length: 1000 }, (_, at) =>
    exited(`${at}\n${`${'x'.repeat(500)}\n`.repeat(10)}`, at % 7),
  );
  const run = runWith([...outcomes, OUTCOMES.offline, OUTCOMES.silent]);
  const first = viewRun(run);
  expect(sizeOf(first)).toBeLessThan(30_000);
  expect(first.groups.reduce((sum, { hosts, count = hosts.length }) => sum + count, 0)).toBe(1002);
  expect(first.groups.map(({ state }) => state)).toEqual(expect.arrayContaining(['offline', 'lost']));
  expect(first.groups[0]).toMatchObject({ truncated: true, job: 'GET /hosts/host-0001/api/jobs/job1' });

  const seen = new Set();
  for (let page = first; page; ) {
    for (const { hosts, differing } of page.groups) if (!differing) seen.add(hosts[0]);
    const request = page.groups.find(({ differing }) => differing)?.differing;
    page = request && follow(run, request);
  }
  expect(seen.size).toBe(1002);
});

test("a host's hint leads to that host, and not to the hub", () => {
  const { groups } = viewRun(
    runWith([{ state: 'refused', hint: 'GET /api/acl lists it. Send it to POST /api/exec.' }]),
  );
  expect(groups[0].hint).toBe('GET /hosts/host-0000/api/acl lists it. Send it to POST /hosts/host-0000/api/exec.');
});

test("a host's report is cut to size, and cannot use the hub's own words", () => {
  const long = 'x'.repeat(100_000);
  const outcome = {
    state: 'failed',
    signal: long,
    reason: long,
    message: long,
    hint: long,
    output: long,
    stderr: long,
  };
  expect(sizeOf(ORDER.reply.parse({ kind: 'ended', outcome, extra: long }))).toBeLessThan(21_000);
  expect(ORDER.reply.safeParse({ kind: 'ended', outcome: { state: 'offline' } }).success).toBe(false);
  expect(ORDER.reply.safeParse({ kind: 'open', state: 'running', job: '../../console' }).success).toBe(false);
});
