import { execFileSync } from 'node:child_process';
import { readdirSync, readFileSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test, vi } from 'vitest';
import { serve } from '../../support/machine.ts';
import { operatorOf } from '../../support/operator.ts';
import { needTool } from '../../support/tools.ts';
import { outcome, sha256 } from '../files/support.ts';
import { build, fetchArtifact, namesOf, nodeOf, runTask, SHELL, STORE, storedIn, WORK } from './artifact-support.ts';

const SOON = { timeout: 30_000, interval: 30 };

test('a job leaves a node with a copy of its files, which only ever go out as downloads', async () => {
  const machine = await serve(WORK);
  const page = '<script>alert(1)</script>\nsecond\n';
  writeFileSync(join(machine.work, 'page'), page);
  const script = `mkdir dist; cp page 'dist/é "x";.html'; cp page dist/a.html; head -c 2500000 /dev/urandom > dist/b.bin`;
  const job = await build(machine, script, ['dist/*.html', 'dist', 'none/*']);
  const big = readFileSync(join(machine.work, 'dist/b.bin'));
  await build(machine, 'rm -r dist');

  const digest = `sha256:${sha256(page)}`;
  expect(await nodeOf(machine, job)).toMatchObject({
    kind: 'job',
    job: job.id,
    data: { state: 'exited', exitCode: 0, succeeded: true, unmatched: ['none/*'] },
    artifacts: [{ name: 'dist/a.html', size: page.length, digest }, { size: big.length }, { digest }],
  });
  expect(storedIn(machine)).toEqual([sha256(page), sha256(big)].sort());
  expect(statSync(machine.config(STORE)).mode & 0o777).toBe(0o700);
  expect((await fetchArtifact(machine, job, 'dist%2Fb.bin')).bytes.equals(big)).toBe(true);

  const whole = await fetchArtifact(machine, job, encodeURI('dist/é "x";.html'), { headers: { Accept: 'text/html' } });
  const etag = `"${sha256(page)}"`;
  expect([whole.text, Object.fromEntries(whole.headers)]).toMatchObject([
    page,
    {
      etag,
      'content-type': 'application/octet-stream',
      'content-disposition': "attachment; filename*=UTF-8''%C3%A9%20%22x%22%3B.html",
      'x-content-type-options': 'nosniff',
      'content-security-policy': expect.stringMatching(/default-src 'none'.*sandbox/),
      'repr-digest': `sha-256=:${sha256(page, 'base64')}:`,
    },
  ]);
  const get = (headers, query = '') => fetchArtifact(machine, job, `dist/a.html${query}`, { headers });
  expect(await get({ Range: 'bytes=1-6', 'If-Match': etag })).toMatchObject({ status: 206, text: 'script' });
  expect((await get({}, '?lines=2-2')).text).toBe('second\n');
  expect(await outcome(get({ 'If-None-Match': etag }))).toBe(304);
  expect(await outcome(get({ 'If-Match': '"other"' }))).toBe('precondition_failed');
  for (const name of ['a.html', '..%2F.env', sha256(page)]) {
    expect(await outcome(fetchArtifact(machine, job, name))).toBe('artifact_not_found');
  }
  expect((await fetchArtifact(machine, job, '%E0')).status).toBe(400);
  const reads = machine.audit().filter(({ event, path }) => event === 'file' && path === 'dist/b.bin');
  expect(reads).toMatchObject([
    { action: 'read', area: 'work', bytes: big.length },
    { action: 'read', area: `node:${job.node}`, sha256: sha256(big) },
  ]);

  // A failed or killed job keeps its reports, and one that matches nothing says so.
  const failed = await build(machine, 'echo no > report; exit 3', ['report']);
  expect((await nodeOf(machine, failed)).data).toMatchObject({ exitCode: 3, succeeded: false });
  const { id } = await build(machine, 'echo half > part; echo ready; sleep 600', ['part'], { wait: 0 });
  await machine.request(`/api/jobs/${id}?until=ready&wait=55000`);
  await machine.request(`/api/jobs/${id}/kill`, { body: {} });
  expect((await fetchArtifact(machine, await machine.ended(id), 'part')).text).toBe('half\n');
  const empty = await build(machine, 'true', ['none']);
  expect(empty).toMatchObject({ exitCode: 0, artifactError: expect.stringContaining('no file matches') });
  expect(empty.node).toBeUndefined();

  const below = await build(machine, 'true', ['report'], { parentNode: job.node });
  expect((await nodeOf(machine, below)).parent).toBe(job.node);
  expect((await build(machine, 'true', ['report'], { parentNode: 'node_0' })).code).toBe('node_not_found');
  expect((await build(machine, 'true', undefined, { parentNode: job.node })).code).toBe('invalid_field');

  const call = { name: 'exec', arguments: { args: ['sh', '-c', 'true'], artifacts: ['report'], wait: 55_000 } };
  const overMcp = await machine.request('/mcp', {
    body: { jsonrpc: '2.0', id: 1, method: 'tools/call', params: call },
    headers: { accept: 'application/json, text/event-stream' },
  });
  expect(overMcp.text).toContain('its artifacts: results ');

  const once = (patterns) => build(machine, 'true', patterns, { headers: { 'Idempotency-Key': 'a' } });
  expect((await once(['report'])).node).toBe((await once(['report'])).node);
  expect((await once(['part'])).code).toBe('idempotency_key_reused');
});

test("one key sees none of another's artifacts, and pays for its own whoever else holds them", async () => {
  const artifacts = { maxBytesPerKey: 8192, maxTotalBytes: 12_288, maxBytesPerJob: 8192 };
  const machine = await serve({ ...WORK, artifacts });
  const [ada, bob] = [await operatorOf(machine).createKey('ada'), await operatorOf(machine).createKey('bob')];
  const keep = (key) => build(machine, 'echo same > a', ['a'], { key });
  const [adas, bobs] = [await keep(ada), await keep(bob)];
  const asBob = async (job) => (await fetchArtifact(machine, job, 'a', { key: bob })).body;
  expect({ ...(await asBob(adas)), requestId: 0 }).toEqual({ ...(await asBob({ node: 'node_0' })), requestId: 0 });
  expect(await outcome(fetchArtifact(machine, adas, 'a'))).toBe('node_not_found');
  expect(await outcome(fetchArtifact(machine, adas, 'a', { key: null }))).toBe('unauthorized');
  expect((await build(machine, 'true', ['a'], { key: bob, parentNode: adas.node })).code).toBe('node_not_found');

  const second = await keep(ada);
  expect((await keep(ada)).artifactError).toContain('artifacts.maxBytesPerKey');
  expect((await keep(bob)).artifactError).toContain('artifacts.maxTotalBytes');
  expect(storedIn(machine)).toHaveLength(1);

  const remove = (job, key) => machine.request(`/api/nodes/${job.node}`, { method: 'DELETE', key });
  await Promise.all([remove(adas, ada), remove(second, ada)]);
  const large = await build(machine, 'echo 1 > b; truncate -s 1T huge', ['b', 'huge'], { key: ada });
  expect(large.artifactError).toContain('artifacts.maxBytesPerJob');
  expect(storedIn(machine)).toEqual([sha256('same\n')]);
  expect((await fetchArtifact(machine, bobs, 'a', { key: bob })).text).toBe('same\n');
  await remove(bobs, bob);
  await vi.waitFor(() => expect(storedIn(machine)).toEqual([]), SOON);

  const old = await keep(ada);
  machine.writeSettings({ ...WORK, artifacts: { keepFor: 1 } });
  await vi.waitFor(() => expect(storedIn(machine)).toEqual([]), SOON);
  expect(await outcome(fetchArtifact(machine, old, 'a', { key: ada }))).toBe('artifact_gone');
  expect(await namesOf(machine, old, { key: ada })).toEqual(['a']);
});

test('a task needs no area, keeps its patterns in a retry, and fails if its files cannot be kept', async (context) => {
  const prlimit = needTool(context, 'prlimit');
  const sh = (script, ...words) => ['sh', '-c', script, 'sh', ...words];
  const noting = (event) => ({ args: ['touch', event], on: { event, where: { task: 'large' } } });
  const tasks = {
    build: { args: sh('echo "$1" > app', '{{commit}}'), params: { commit: {} }, artifacts: ['app'] },
    flaky: { args: sh('echo x >> log; [ $(wc -l < log) = 2 ]'), retry: { attempts: 2, delay: 0 }, artifacts: ['log'] },
    large: { args: ['true'], artifacts: ['large'] },
    onFailure: noting('task.failed'),
    onSuccess: noting('task.succeeded'),
  };
  const machine = await serve({ tasks });
  const key = await operatorOf(machine).createKey('ci', { tasks: ['*'] });
  const job = await runTask(machine, 'build', { key, params: { commit: 'abc' } });
  expect(await nodeOf(machine, job, { key })).toMatchObject({
    name: 'build',
    data: { task: 'build', params: { commit: 'abc' }, attempt: 1 },
  });
  const retry = await machine.ended((await runTask(machine, 'flaky')).retriedAs);
  expect((await fetchArtifact(machine, retry, 'log')).text).toBe('x\nx\n');

  const before = storedIn(machine);
  writeFileSync(join(machine.work, 'large'), Buffer.alloc(6_000_000));
  execFileSync(prlimit, ['--pid', String(machine.server.pid), '--fsize=5000000']);
  const large = await runTask(machine, 'large');
  expect(large).toMatchObject({ exitCode: 0, artifactError: expect.stringContaining('disk is full') });
  expect(storedIn(machine)).toEqual(before);
  const heard = () => readdirSync(machine.work).filter((name) => name.startsWith('task.'));
  await vi.waitFor(() => expect(heard()).toEqual(['task.failed']), SOON);
});

test('the CLI keeps and fetches artifacts, and only its user chooses where it writes', async () => {
  const machine = await serve(SHELL);
  const script = 'mkdir d; echo one > d/Makefile; echo two > d/b.txt';
  const run = await machine.cli('job', 'run', '--artifact', 'd/M*', '--artifact', 'd/b.txt', '--', 'sh', '-c', script);
  const { id, node } = run.json;
  const get = (...words) => machine.cli('node', 'get', node, '--artifact', ...words);
  const [status, named, toFile, chosen, intoFolder, several] = await Promise.all([
    machine.cli('job', 'status', id, '--text'),
    get('d/b.txt'),
    get('d/M*', '-o', 'mine'),
    get('d/M*'),
    get('d/M*', '-o', '.'),
    get('d', '-o', 'both'),
  ]);
  expect(status.stdout).toMatch(new RegExp(`Node +${node}`));
  expect([named.json.file, toFile.json.file]).toEqual(['b.txt', 'mine']);
  expect([chosen.json.error, intoFolder.json.error]).toEqual(Array(2).fill(expect.stringContaining('-o <file>')));
  expect(several.json.error).toContain('d/Makefile, d/b.txt');
  expect(readdirSync(machine.work).sort()).toEqual(['b.txt', 'd', 'mine']);
  expect(readFileSync(join(machine.work, 'mine'), 'utf8')).toBe('one\n');
});
