import { once } from 'node:events';
import { createServer } from 'node:http';
import { expect, onTestFinished, test } from 'vitest';
import { parse } from 'yaml';
import { ANYTHING, go, runningJob, sh, UNTIL_GO } from '../../features/jobs/support.ts';
import { allowing, KEY, Machine, serve } from '../../support/machine.ts';
import { inTerminal } from '../../support/terminal.ts';

const job = (machine, ...args) => machine.cli('job', ...args);

test('piped, run prints the ended job as one object and exits with its code', async () => {
  const machine = await serve(ANYTHING);
  const args = ['run', '-t', 'a.b', '--memo', 'why', '--idempotency-key', 'k', ...sh('echo out; exit 3')];
  const first = await job(machine, ...args);
  expect(first).toMatchObject({ code: 3, stderr: '', json: { output: 'out\n', tags: ['a.b'], memo: 'why' } });
  expect(parse((await job(machine, ...args.toSpliced(1, 0, '--yaml'))).stdout)).toEqual(first.json);
  expect(await job(machine, 'run', '--timeout', '50ms', 'sleep', '60')).toMatchObject({
    code: 124,
    json: { reason: 'timeout' },
  });
});

test('a job goes from create to delete', async () => {
  const machine = await serve(ANYTHING);
  const { id, state } = (await job(machine, 'create', '-t', 'old', '--', ...sh(`seq 5; ${UNTIL_GO}`))).json;
  expect(state).toBe('created');
  expect((await job(machine, 'start', id)).json.state).toBe('running');
  expect(await job(machine, 'wait', id, '--timeout', '10ms')).toMatchObject({ code: 124, json: { state: 'running' } });
  await machine.request(`/api/jobs/${id}?until=5`);
  expect((await job(machine, 'tail', id, '-n', '2')).json.output).toBe('4\n5\n');
  expect((await job(machine, 'tag', id, 'x.y', '--remove', 'old')).json.tags).toEqual(['x.y']);
  expect((await job(machine, 'list', '--state', 'running', '-t', 'x.*')).json).toMatchObject({ jobs: [{ id }] });
  expect(await job(machine, 'delete', id)).toMatchObject({ code: 1, json: { ok: false, code: 'invalid_state' } });
  expect((await job(machine, 'kill', id, '-s', 'KILL')).json.signal).toBe('SIGKILL');
  expect((await job(machine, 'wait', id)).code).toBe(137);
  expect((await job(machine, 'tail', '-f', id, '-n', '1')).json).toMatchObject({ state: 'killed', output: '5\n' });
  expect((await job(machine, 'gc', '--older-than', '0s', '--dry-run')).json.jobs).toBe(1);
  expect((await job(machine, 'delete', id)).json).toEqual({ id, deleted: true });
  expect((await job(machine, 'status', id)).json.code).toBe('job_not_found');
});

test('input and a folder reach the job', async () => {
  const machine = new Machine();
  await machine.setUp(allowing({ rule: 'sh *', stdin: true, cwdChoices: [machine.home] })).start();
  const child = machine.spawn(['job', 'run', '--stdin', '--cwd', '..', ...sh('pwd; cat')]);
  child.stdin.end('€');
  await child.closed;
  expect(JSON.parse(child.out)).toMatchObject({ output: `${machine.home}\n€` });
});

test.for([
  [['list'], 'server_unreachable'],
  [['status', '../acl'], 'usage'],
  [[], 'usage'],
  [['status'], 'usage'],
  [['lisst'], 'usage'],
  [['list', '--nope'], 'usage'],
  [['run', '--timeout', '5', 'true'], 'usage'],
  [['list', '--url', 'ftp://127.0.0.1'], 'usage'],
])('the failure of %j is one object', async ([args, code]) => {
  expect(await job(new Machine(), ...args)).toMatchObject({ code: 1, json: { ok: false, code } });
});

test('following outlasts the server, with nothing lost or repeated', async () => {
  const machine = await serve(ANYTHING);
  const follower = machine.spawn(['job', 'run', '--text', ...sh(`echo one; ${UNTIL_GO}; echo two; exit 4`)]);
  await expect.poll(() => follower.out).toBe('one\n');
  await machine.stop('SIGKILL');
  await expect.poll(() => follower.err).toContain('away');
  go(machine);
  await machine.start();
  expect([(await follower.closed)[0], follower.out]).toEqual([4, 'one\ntwo\n']);
});

test('in a terminal it prints for people, and no code of a job gets through', async (context) => {
  const machine = await serve(ANYTHING);
  const args = ['--memo', '\x1b]0;memo\x07', ...sh('printf "a\x1b]0;title\x07b\\n"; exit 5')];
  const ran = await inTerminal(context, machine, ['job', 'run', ...args]).finish();
  expect(ran).toMatchObject({ code: 5, screen: expect.stringMatching(/^ab\nJob \w+: exited 5/m) });
  const id = /Job (\w+)/.exec(ran.screen)[1];
  const listed = await inTerminal(context, machine, ['job', 'list']).finish();
  const shown = await inTerminal(context, machine, ['job', 'status', id]).finish();
  expect(listed.screen).toMatch(new RegExp(`${id} +exited 5`));
  expect(shown.screen).toMatch(/stdout .*\nab\n/);
  expect(ran.raw + listed.raw + shown.raw).not.toContain('\x1b]');
});

test('--url reaches another server with the key from the shell', async () => {
  const server = await serve(ANYTHING);
  const laptop = new Machine({ AGENT_EXEC_API_KEY: KEY });
  const running = await runningJob(server);
  expect((await job(laptop, 'run', '--url', `${server.url}/`, '--text', 'echo', 'hi')).stdout).toBe('hi\n');
  expect((await job(laptop, 'gc', '--url', server.url, '--older-than', '1h')).json.jobs).toBe(0);
  expect((await job(laptop, 'gc', '--url', server.url, '--older-than', '0s')).json).toMatchObject({
    jobs: 1,
    bytes: 3,
  });
  expect((await job(server, 'list')).json.jobs).toMatchObject([{ id: running.id }]);
});

test('the local key never goes to a --url, and no redirect is followed', async () => {
  const seen = [];
  const stranger = createServer((request, response) => {
    seen.push([request.url, request.headers['x-api-key']]);
    response.writeHead(307, { Location: '/elsewhere' }).end();
  }).listen(0, '127.0.0.1');
  onTestFinished(() => stranger.close());
  await once(stranger, 'listening');
  const machine = new Machine().setUp();
  const list = () => job(machine, 'list', '--url', `http://127.0.0.1:${stranger.address().port}`);
  expect((await list()).json.error).toContain('AGENT_EXEC_API_KEY');
  machine.env.AGENT_EXEC_API_KEY = 'theirs';
  expect((await list()).json.code).toBe('unexpected_reply');
  expect(seen).toEqual([['/api/jobs', 'theirs']]);
});
