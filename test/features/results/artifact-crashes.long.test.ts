import { appendFileSync, existsSync, readFileSync, renameSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test, vi } from 'vitest';
import { Database } from '../../../src/base/store/database.ts';
import { MIGRATIONS } from '../../../src/server/migrations.ts';
import { HookedMachine, slowFor } from '../../support/auth-hook.ts';
import { serve } from '../../support/machine.ts';
import { sha256 } from '../files/support.ts';
import { build, fetchArtifact, namesOf, STORE, storedIn, WORK } from './artifact-support.ts';

const SOON = { timeout: 30_000, interval: 30 };
const nodesOf = async (machine, id) => (await machine.request(`/api/nodes?job=${id}`)).body.nodes;

test.each(['SIGKILL', 'SIGTERM'])(
  'after %s in the middle of a copy, the next server makes the one node',
  async (signal) => {
    const machine = await new HookedMachine(WORK).start();
    machine.answer(slowFor('\'"path":"second"\''));
    const { id } = await build(machine, 'echo 1 > first; echo 2 > second; echo x >> runs', ['first', 'second'], {
      wait: 0,
    });
    await vi.waitFor(() => expect(machine.asked().at(-1).path).toBe('second'), SOON);
    expect((await machine.request(`/api/jobs/${id}`)).body.state).toBe('running');
    await machine.stop(signal);
    machine.writeConfig('go', '');
    machine.writeConfig(`${STORE}/draft-left`, 'half');
    writeFileSync(join(machine.work, 'first'), 'changed');

    await machine.start();
    expect(await namesOf(machine, await machine.ended(id))).toEqual(['first', 'second']);
    expect(await nodesOf(machine, id)).toHaveLength(1);
    expect(readFileSync(join(machine.work, 'runs'), 'utf8')).toBe('x\n');
    await vi.waitFor(() => expect(storedIn(machine)).toEqual([sha256('changed'), sha256('2\n')].sort()), SOON);
  },
);

test("a crash between the node and the job's end makes no second node", async () => {
  const machine = await serve(WORK);
  const job = await build(machine, 'echo 1 > a', ['a']);
  await machine.stop('SIGKILL');
  const database = Database.open(machine.config('agent-exec.db'), MIGRATIONS);
  database.run(`UPDATE jobs SET state = 'running', finished_at = NULL,
    record = json_remove(json_set(record, '$.state', 'running'), '$.node', '$.finishedAt')`);
  appendFileSync(join(machine.work, 'a'), 'later');

  await machine.start();
  expect(await machine.ended(job.id)).toMatchObject({ state: 'exited', node: job.node });
  expect(await nodesOf(machine, job.id)).toHaveLength(1);
  expect((await fetchArtifact(machine, job, 'a')).text).toBe('1\n');
});

test('the copy waits while the settings are invalid, and a file that grows is cut at its size', async () => {
  const machine = await serve(WORK);
  const start = async (name) => {
    const script = `echo ready; until [ -e ${name} ]; do sleep 0.02; done`;
    const { id } = await build(machine, script, [name], { wait: 0 });
    await machine.request(`/api/jobs/${id}?until=ready&wait=55000`);
    return id;
  };
  const [patient, killed, killedEarly] = [await start('a'), await start('b'), await start('c')];
  machine.writeSettings('{');
  await machine.request(`/api/jobs/${killedEarly}/kill`, { body: {} });
  expect((await machine.ended(killedEarly)).artifactError).toContain('settings');
  for (const name of ['a', 'b']) writeFileSync(join(machine.work, name), '');
  const isOver = (id) => existsSync(machine.config(`jobs/${id}/result.json`));
  await vi.waitFor(() => expect([patient, killed].every(isOver)).toBe(true), SOON);
  await vi.waitFor(async () => {
    await machine.request(`/api/jobs/${killed}/kill`, { body: {} });
    expect((await machine.request(`/api/jobs/${killed}`)).body.artifactError).toContain('settings');
  }, SOON);

  const grow = setInterval(() => appendFileSync(join(machine.work, 'a'), 'x'.repeat(1000)), 1);
  machine.writeSettings(WORK);
  const job = await machine.ended(patient).finally(() => clearInterval(grow));
  const [{ artifacts }] = await nodesOf(machine, patient);
  const { bytes } = await fetchArtifact(machine, job, 'a');
  expect(artifacts).toEqual([{ name: 'a', size: bytes.length, digest: `sha256:${sha256(bytes)}` }]);

  const { backup } = (await machine.cli('reset', '--yes', '--json')).json;
  expect([storedIn(machine), existsSync(join(backup, STORE, sha256(bytes)))]).toEqual([[], true]);
});

test('what changes while the auth hook is asked about a file counts', async () => {
  const machine = await new HookedMachine(WORK).start();
  /** Resolves to what `send` does, with `change` made while the hook holds the question about `path`. */
  const during = async (path, send, change) => {
    const asked = () => (existsSync(machine.config('asked')) ? machine.asked().filter((q) => q.path === path) : []);
    const before = asked().length;
    rmSync(machine.config('go'), { force: true });
    machine.answer(slowFor(`'"path":"${path}"'`));
    const reply = send();
    await vi.waitFor(() => expect(asked().length).toBeGreaterThan(before), SOON);
    await change();
    machine.writeConfig('go', '');
    return reply;
  };
  const keep = (script, path, change) => during(path, () => build(machine, script, [path]), change);

  const swapped = await keep('mkdir d ../outside; echo mine > d/a; echo secret > ../outside/a', 'd/a', () => {
    renameSync(join(machine.work, 'd'), join(machine.work, 'old'));
    symlinkSync('../outside', join(machine.work, 'd'));
  });
  expect(swapped.artifactError).toContain('was changed');
  const withdrawn = await keep('echo 1 > b', 'b', () => machine.change({ files: {} }));
  expect(withdrawn.artifactError).toContain('cannot read');
  expect(storedIn(machine)).toEqual([]);

  machine.change();
  const interrupted = keep('true', 'b', () => machine.writeSettings('{'));
  const refusals = () => machine.audit().map(({ denialReason }) => denialReason);
  await vi.waitFor(() => expect(refusals()).toContain('settings_invalid'), SOON);
  machine.change();
  const job = await interrupted;
  expect(await namesOf(machine, job)).toEqual(['b']);

  // Another node keeps the bytes in the store.
  await build(machine, 'true', ['b']);
  const remove = () => machine.request(`/api/nodes/${job.node}`, { method: 'DELETE' });
  expect((await during('b', () => fetchArtifact(machine, job, 'b'), remove)).status).toBe(404);
});
