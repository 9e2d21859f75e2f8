import { createHash } from 'node:crypto';
import { cpSync, existsSync, mkdirSync, readdirSync, readFileSync, renameSync } from 'node:fs';
import { join } from 'node:path';
import Libsql from 'libsql';
import { expect, test } from 'vitest';
import { Database } from '../src/base/store/database.ts';
import { MIGRATIONS } from '../src/server/migrations.ts';
import { Machine, ROOT } from './support/machine.ts';
import { operatorOf } from './support/operator.ts';
import { needTool } from './support/tools.ts';

const STORED = join(ROOT, 'test/fixtures/stored');
/** The others hold a hub and a host, which stored-fleet.test.ts opens. */
const SINGLE_MACHINES = readdirSync(STORED).filter((name) => !existsSync(join(STORED, name, 'hub')));

test.each(SINGLE_MACHINES)('a config folder written by %s opens whole', async (version) => {
  const { key, revokedKey, workspaceKey } = JSON.parse(readFileSync(join(STORED, version, 'keys.json'), 'utf8'));
  const machine = new Machine();
  cpSync(join(STORED, version, 'config'), machine.folder, { recursive: true });
  machine.work = '/';
  await machine.start();
  const get = async (path, options) => (await machine.request(path, options)).body;

  expect((await operatorOf(machine).call('GET', '/api/jobs')).jobs).toHaveLength(workspaceKey ? 9 : 7);
  const [tagged] = (await get('/api/jobs?tag=build.*')).jobs;
  expect(await get(`/api/jobs/${tagged.id}`)).toMatchObject({ exitCode: 0, output: 'kept é\n', memo: 'why' });
  const [created] = (await get('/api/jobs?state=created')).jobs;
  expect((await get(`/api/jobs/${created.id}/start`, { body: { wait: 55_000 } })).output).toBe('stored input');

  expect((await get('/api/jobs', { key })).jobs).toMatchObject([{ args: ['uname', '-s'] }, { task: 'greet' }]);
  expect((await machine.exec(['uname', '-s'], { key })).body.status).toBe('done');
  expect((await machine.exec(['uname', '-a'], { key })).body.state).toBe('pending');
  expect((await machine.exec(['echo', 'no'], { key })).body.code).toBe('command_denied');
  expect((await machine.exec(['echo'], { key: revokedKey })).status).toBe(401);
  expect((await machine.exec(['printf', 'hi'])).body.output).toBe('HI');
  expect((await get('/api/tasks')).tasks.at(-1).service).toMatchObject({ stopped: true, running: 0 });
  expect((await machine.cli('audit')).stdout).toContain('echo buffered');

  await machine.stop();
  const inbox = Database.open(machine.config('agent-exec.db'), MIGRATIONS).all('SELECT record FROM inbox');
  expect(inbox.map(({ record }) => record).join()).toContain('broken');
});

test('a job that 0.3.0 had kept unstarted for a year does not expire with the upgrade', async () => {
  const machine = new Machine();
  cpSync(join(STORED, '0.3.0', 'config'), machine.folder, { recursive: true });
  const database = new Libsql(machine.config('agent-exec.db'));
  const yearAgo = Date.now() - 365 * 24 * 3600_000;
  database.exec(`UPDATE jobs SET record = json_set(record, '$.createdAt', ${yearAgo}) WHERE state = 'created'`);
  database.close();
  await machine.start();
  const [{ id }] = (await machine.request('/api/jobs?state=created')).body.jobs;
  expect((await machine.request(`/api/jobs/${id}/start`, { body: { wait: 55_000 } })).body.state).toBe('exited');
});

test("a stored workspace keeps its key, its home, its jobs and a terminal's screen", async (context) => {
  needTool(context, 'bwrap');
  const stored = join(STORED, '0.3.0-workspaces');
  const { key: narrowedKey, workspaceKey: key } = JSON.parse(readFileSync(join(stored, 'keys.json'), 'utf8'));
  const machine = new Machine();
  cpSync(join(stored, 'config'), machine.folder, { recursive: true });
  for (const name of ['shop', 'logs']) mkdirSync(join(machine.home, name));
  // A home is named after its project's path, which is another one here.
  const digest = createHash('sha256').update(join(machine.home, 'shop')).digest('hex').slice(0, 8);
  const [written] = readdirSync(machine.config('workspaces'));
  renameSync(machine.config(`workspaces/${written}`), machine.config(`workspaces/shop-${digest}`));
  await machine.start();
  const get = async (path, options) => (await machine.request(path, { key, ...options })).body;

  const [piped, drawn] = (await get('/api/jobs')).jobs;
  expect((await get(`/api/jobs/${piped.id}/start`, { body: { wait: 55_000 } })).output).toBe('KEPT\n');
  expect((await get(`/api/jobs/${drawn.id}/screen`)).text).toContain('drawn');
  expect((await machine.exec(['cat', '/agent-home/cache'], { key })).body.output).toBe('cached\n');
  expect((await get('/api/files')).areas.map(({ name }) => name).sort()).toEqual(['logs', 'shop']);
  expect((await get('/api/files', { key: narrowedKey })).areas).toEqual([]);
});
