import { readdirSync, statSync } from 'node:fs';
import { expect, test } from 'vitest';
import { serve } from '../../support/machine.ts';
import { operatorOf } from '../../support/operator.ts';
import { ANYTHING, sh, UNTIL_GO } from './support.ts';

test('Ctrl-C leaves a job running, tail shows 20 lines, and a missing program is exit code 127', async () => {
  const machine = await serve(ANYTHING);
  const follower = machine.spawn(['job', 'run', '--text', '--tag', 'old', ...sh(`seq 30; ${UNTIL_GO}`)]);
  await expect.poll(() => follower.out).toContain('30');
  follower.kill('SIGINT');
  expect((await follower.closed)[0]).toBe(130);
  const [{ id, state }] = (await machine.request('/api/jobs')).body.jobs;
  expect(state).toBe('running');
  expect((await machine.cli('job', 'tail', id)).json.output).toMatch(/^11\n/);
  await machine.cli('job', 'tag', id, 'new', '--replace');
  expect((await machine.request(`/api/jobs/${id}/kill`, { body: {} })).body.tags).toEqual(['new']);
  expect((await machine.cli('job', 'run', 'no-such-program')).code).toBe(127);
});

test('only the operator can read the files of jobs', async () => {
  const machine = await serve(ANYTHING);
  const { id } = (await machine.job(sh('echo a; echo b >&2'), { wait: 55_000 })).body;
  const inFolder = readdirSync(machine.config(`jobs/${id}`)).sort();
  expect(inFolder).toEqual(['process.json', 'result.json', 'stderr.log', 'stdout.log']);
  const files = ['agent-exec.db', 'agent-exec.db-wal', 'jobs', ...inFolder.map((name) => `jobs/${id}/${name}`)];
  expect(files.filter((name) => statSync(machine.config(name)).mode & 0o077)).toEqual([]);
});

test("API_KEY can kill a service's job, a named key cannot, and the service starts again", async () => {
  const machine = await serve({ tasks: { s: { args: ['sleep', '600'], service: true } } });
  const jobs = async () => (await machine.request('/api/jobs')).body.jobs;
  await expect.poll(jobs).toMatchObject([{ state: 'running' }]);
  const path = `/api/jobs/${(await jobs())[0].id}/kill`;
  const key = await operatorOf(machine).createKey('bot');
  expect((await machine.request(path, { body: {}, key })).status).toBe(404);
  expect((await machine.request(path, { body: {} })).status).toBe(200);
  await expect.poll(jobs).toMatchObject([{ state: 'running' }, { state: 'killed' }]);
});

test("a new key with an ended key's name does not get its jobs", async () => {
  const machine = await serve(ANYTHING);
  const operator = operatorOf(machine);
  await machine.job(['true'], { start: false }, { key: await operator.createKey('bot') });
  await operator.revokeKey('bot');
  expect((await machine.request('/api/jobs', { key: await operator.createKey('bot') })).body.jobs).toEqual([]);
});
