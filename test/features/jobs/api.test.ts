import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { allowing, isAlive, serve } from '../../support/machine.ts';

const ANYTHING = allowing('*');
const UNTIL_GO = 'until [ -e go ]; do sleep 0.02; done';
const sh = (script) => ['sh', '-c', script];
const go = (machine) => writeFileSync(join(machine.work, 'go'), '');
const post = (machine, id, action, body = {}) => machine.request(`/api/jobs/${id}/${action}`, { body });
const listed = async (machine, query) => (await machine.request(`/api/jobs?${query}`)).body.jobs.map(({ id }) => id);

test('a quick job answers 200 with its result', async () => {
  const machine = await serve(ANYTHING);
  const { status, body } = await machine.job(sh('echo out; echo err >&2; exit 3'), { tags: ['a'], wait: 55_000 });
  const time = expect.stringMatching(/^20.*Z$/);
  expect([status, body]).toEqual([
    200,
    {
      id: expect.stringMatching(/^\w{16}$/),
      state: 'exited',
      args: sh('echo out; echo err >&2; exit 3'),
      exitCode: 3,
      signal: null,
      reason: null,
      tags: ['a'],
      createdAt: time,
      startedAt: time,
      finishedAt: time,
      duration: expect.any(Number),
      output: 'out\n',
      stderr: 'err\n',
      outputBytes: 4,
      stderrBytes: 4,
      truncated: false,
      next: null,
    },
  ]);
  expect(machine.audit()).toMatchObject([
    { event: 'start', mode: 'job', runId: body.id },
    { event: 'end', exitCode: 3, stdoutBytes: 4 },
  ]);
});

test('a slow job outlasts its client, and `next` leads to its result', async () => {
  const machine = await serve(ANYTHING);
  const client = new AbortController();
  const sent = machine.job(sh(`echo "\x1b[1mre\x1b[0mady" >&2; ${UNTIL_GO}; echo done`), {}, { signal: client.signal });
  await expect.poll(() => listed(machine, 'state=running')).toHaveLength(1);
  client.abort();
  await sent.catch(() => {});
  const [id] = await listed(machine, '');
  const { body } = await machine.request(`/api/jobs/${id}?wait=55000&until=ready`);
  expect(body).toMatchObject({ state: 'running', matched: true, stderr: 'ready\n' });
  go(machine);
  expect((await machine.request(body.next.replace('GET ', ''))).body).toMatchObject({ exitCode: 0, output: 'done\n' });
  expect((await machine.request(`/api/jobs/${id}?until=never`)).body.matched).toBe(false);
});

test('the preview has the head and the tail, and the log every byte', async () => {
  const machine = await serve(ANYTHING);
  const { id } = (await machine.job(['seq', '1', '100000'], { wait: 55_000 })).body;
  const { body } = await machine.request(`/api/jobs/${id}?maxBytes=1000`);
  expect(body).toMatchObject({
    outputBytes: 588_895,
    exitCode: 0,
    truncated: true,
    next: expect.stringContaining('/log'),
  });
  const [, head, gap, tail] = /^(1\n.*)\[\.\.\. (\d+) bytes omitted \.\.\.]\n(.*\n100000\n)$/s.exec(body.output);
  expect(body.output.length).toBeLessThanOrEqual(1000);
  expect(head.length + Number(gap) + tail.length).toBe(588_895);

  const log = (query) => machine.request(`/api/jobs/${id}/log?${query}`);
  expect((await log('')).bytes).toHaveLength(588_895);
  expect((await log('tail=2')).text).toBe('99999\n100000\n');
  expect((await log('tail=50000')).text).toMatch(/^50001\n/);
  const part = await log('offset=2&limit=4');
  expect([part.text, part.headers.get('x-next-offset')]).toEqual(['2\n3\n', '6']);
  expect((await log('offset=999999999')).headers.get('x-next-offset')).toBe('588895');
  expect((await log('offset=-1')).status).toBe(400);
});

test('colour and redraws are kept out of the preview only', async () => {
  const machine = await serve(ANYTHING);
  const printed = '\x1b[31mFAIL\x1b[0m\n1%\r100%\n';
  const { body } = await machine.job(['printf', '%s', printed], { wait: 55_000 });
  expect(body.output).toBe('FAIL\n100%\n');
  expect((await machine.request(`/api/jobs/${body.id}/log`)).text).toBe(printed);
});

test('events resume from any id with nothing lost or repeated', async () => {
  const machine = await serve(ANYTHING);
  const script = `printf 'a\\342\\202'; echo e >&2; ${UNTIL_GO}; printf '\\254'; seq 30000`;
  const { id } = (await machine.job(sh(script), { wait: 0 })).body;
  const parse = (text) =>
    [...text.matchAll(/id: (.*)\nevent: (.*)\ndata: (.*)\n\n/g)].map(([, id, name, data]) => ({
      id,
      name,
      ...JSON.parse(data),
      eventId: id,
    }));
  const stdoutOf = (events) => events.map((event) => (event.stream === 'stdout' ? event.text : '')).join('');
  let text = '';
  for await (const chunk of (await machine.fetch(`/api/jobs/${id}/events`)).body.pipeThrough(new TextDecoderStream())) {
    text += chunk;
    if (text.includes('"stderr","text"')) go(machine);
  }
  const events = parse(text);
  const whole = (await machine.request(`/api/jobs/${id}/log`)).text;
  expect([stdoutOf(events), whole.slice(0, 4)]).toEqual([whole, 'a€1\n']);
  expect(events.filter(({ name }) => name === 'state').map(({ state }) => state)).toEqual(['running', 'exited']);
  for (const [index, { eventId }] of events.entries()) {
    const rest = await machine.request(`/api/jobs/${id}/events`, { headers: { 'Last-Event-ID': eventId } });
    expect(stdoutOf(events.slice(0, index + 1)) + stdoutOf(parse(rest.text))).toBe(whole);
    expect(rest.status).toBe(index === events.length - 1 ? 204 : 200);
  }
});

test('each way to end has its state and reason', async () => {
  const machine = await serve({ ...ANYTHING, killGraceMs: 50, jobs: { maxLogBytes: 1000 } });
  const ending = async (args, fields) => (await machine.job(args, { wait: 55_000, ...fields })).body;
  expect(await ending(['sleep', '600'], { timeoutMs: 50 })).toMatchObject({ state: 'killed', reason: 'timeout' });
  expect(await ending(['yes'])).toMatchObject({ state: 'killed', reason: 'log_limit', outputBytes: 1000 });
  expect(await ending(sh('kill -9 $$'))).toMatchObject({ state: 'killed', reason: 'signal', signal: 'SIGKILL' });
  expect(await ending(['no-such-program'])).toMatchObject({ state: 'failed', reason: 'not_found' });
  machine.writeSettings({ ...ANYTHING, jobs: { timeoutMs: 50 } });
  expect(await ending(['sleep', '600'], { timeoutMs: 600_000 })).toMatchObject({ reason: 'timeout' });
  expect(machine.audit().filter(({ event }) => event === 'end')).toHaveLength(5);
});

test('kill reaches the whole group, and the wrong state is 409', async () => {
  const machine = await serve({ ...ANYTHING, killGraceMs: 50 });
  const created = await machine.job(sh('trap "" TERM; sleep 600 & echo $!; wait'), { start: false });
  const { id } = created.body;
  expect([created.status, created.headers.get('location')]).toEqual([202, `/api/jobs/${id}`]);
  expect(created.body).toMatchObject({ state: 'created', next: `POST /api/jobs/${id}/start` });
  expect((await post(machine, id, 'start', { wait: 0 })).body.state).toBe('running');
  const pid = Number((await machine.request(`/api/jobs/${id}?wait=55000&until=%0A`)).body.output);

  expect((await post(machine, id, 'start')).body.code).toBe('invalid_state');
  expect((await machine.request(`/api/jobs/${id}`, { method: 'DELETE' })).status).toBe(409);
  expect((await post(machine, id, 'kill', { signal: 'HUP' })).status).toBe(400);
  expect((await post(machine, id, 'kill')).body).toMatchObject({ state: 'killed', reason: 'requested' });
  expect(isAlive(pid)).toBe(false);
  expect((await post(machine, id, 'kill')).status).toBe(409);
  expect((await machine.request(`/api/jobs/${id}`, { method: 'DELETE' })).status).toBe(200);
  expect((await machine.request(`/api/jobs/${id}`)).body.code).toBe('job_not_found');
  expect(existsSync(machine.config(`jobs/${id}`))).toBe(false);
});

test('jobs queue in order, up to a limit, and are judged again when they start', async () => {
  const jobs = { maxRunning: 1, maxQueued: 3 };
  const machine = await serve({ ...ANYTHING, jobs });
  const submit = async (script) => (await machine.job(sh(script), { wait: 0 })).body;
  const sent = [];
  for (const script of [UNTIL_GO, 'echo 1 >> order', 'echo banned >> order', 'echo 2 >> order'])
    sent.push(await submit(script));
  expect(sent.map(({ state }) => state)).toEqual(['running', 'queued', 'queued', 'queued']);
  expect((await submit('true')).code).toBe('too_many_queued_jobs');
  const defined = (await machine.job(['echo', 'banned'], { start: false })).body;

  machine.writeSettings('{ broken');
  go(machine);
  await machine.ended(sent[0].id);
  expect(await listed(machine, 'state=queued')).toHaveLength(3);
  machine.writeSettings({ exec: { allow: '*', deny: '/banned/' }, jobs });
  await machine.ended(sent[3].id);
  expect(readFileSync(join(machine.work, 'order'), 'utf8')).toBe('1\n2\n');
  expect(await machine.ended(sent[2].id)).toMatchObject({ state: 'failed', reason: 'command_denied', startedAt: null });
  expect((await post(machine, defined.id, 'start')).status).toBe(403);
});

test('one Idempotency-Key runs once: in turn, at once, and across a restart', async () => {
  const machine = await serve(ANYTHING);
  const send = (script = 'echo x >> runs') =>
    machine.job(sh(script), { wait: 55_000 }, { headers: { 'Idempotency-Key': 'k' } });
  const replies = [...(await Promise.all([send(), send(), send()])), await send()];
  await machine.stop('SIGKILL');
  await machine.start();
  replies.push(await send());
  expect(new Set(replies.map(({ body }) => body.id)).size).toBe(1);
  expect((await send('true')).status).toBe(422);
  await machine.request(`/api/jobs/${replies[0].body.id}`, { method: 'DELETE' });
  expect((await send()).status).toBe(404);
  expect(readFileSync(join(machine.work, 'runs'), 'utf8')).toBe('x\n');
});

test('the list filters and pages, and has the synchronous runs too', async () => {
  const machine = await serve(ANYTHING);
  const ids = [];
  for (const tags of [['a.x', 'b'], ['a.y'], ['ab', 'b']])
    ids.push((await machine.job(['true'], { tags, start: false })).body.id);
  expect(await listed(machine, 'tag=a.*')).toEqual([ids[1], ids[0]]);
  expect(await listed(machine, 'tag=a.*&tag=b')).toEqual([ids[0]]);
  await machine.request(`/api/jobs/${ids[1]}/tags`, { method: 'PUT', body: { tags: ['b'] } });
  expect(await listed(machine, 'tag=b&state=created')).toEqual(ids.toReversed());
  const first = (await machine.request('/api/jobs?limit=2')).body;
  expect((await machine.request(`/api/jobs?limit=2&cursor=${first.next}`)).body).toMatchObject({
    jobs: [{ id: ids[0] }],
    next: null,
  });
  for (const query of ['state=done', 'limit=0', 'cursor=x', "tag=a'b"]) {
    expect((await machine.request(`/api/jobs?${query}`)).body.code).toBe('invalid_query');
  }

  await machine.exec(['echo', '--token=secret']);
  expect((await machine.request('/api/jobs?limit=1')).body.jobs).toMatchObject([
    { mode: 'buffered', state: 'exited', args: ['echo', '--token=***'], output: '', outputBytes: 15 },
  ]);
  expect(await listed(machine, 'mode=job')).toHaveLength(3);
});

test('old jobs go, the oldest first, and never one that runs', async () => {
  const machine = await serve({ ...ANYTHING, jobs: { maxTotalBytes: 250_000 } });
  const running = (await machine.job(sh(UNTIL_GO), { wait: 0 })).body.id;
  const ids = [];
  for (let count = 0; count < 3; count++) {
    ids.push((await machine.job(['head', '-c', '100000', '/dev/zero'], { wait: 55_000 })).body.id);
  }
  await expect.poll(() => listed(machine, '')).toEqual([ids[2], ids[1], running]);
  expect(existsSync(machine.config(`jobs/${ids[0]}`))).toBe(false);
  machine.writeSettings({ ...ANYTHING, jobs: { keepFor: '1ms' } });
  await expect.poll(() => listed(machine, '')).toEqual([running]);
});

test('a bad request makes no job', async () => {
  const machine = await serve(allowing('true'));
  for (const fields of [
    { wait: -1 },
    { timeoutMs: 'soon' },
    { tags: 'a' },
    { tags: ['a b'] },
    { env: [] },
    { start: 1 },
  ]) {
    const { status, body } = await machine.job(['true'], fields);
    expect([status, JSON.stringify(body)]).toEqual([400, expect.stringContaining(Object.keys(fields)[0])]);
  }
  expect((await machine.job(['date'])).status).toBe(403);
  expect(await listed(machine, '')).toEqual([]);
});

test('a missing folder is for whoever chose it to mend', async () => {
  const machine = await serve();
  const missing = join(machine.work, 'missing');
  machine.writeSettings(allowing({ rule: 'pwd', cwdChoices: [`${machine.home}/**`] }, { rule: 'ls', cwd: missing }));
  const run = async (args, fields) => (await machine.job(args, { wait: 55_000, ...fields })).body;
  expect(await run(['pwd'], { cwd: missing })).toMatchObject({
    reason: 'launch_failed',
    message: expect.stringMatching(/missing does not exist.*send another "cwd"$/),
  });
  expect((await run(['ls'])).message).toMatch(/missing does not exist.*tell the operator$/);
});

test('input and a folder are taken only where the rule permits', async () => {
  const machine = await serve();
  const rules = [{ rule: 'cat', stdin: true }, { rule: 'pwd', cwdChoices: [`${machine.home}/**`] }, 'wc'];
  machine.writeSettings(allowing(...rules));
  const run = async (args, fields) => (await machine.job(args, { wait: 55_000, ...fields })).body;
  expect((await run(['cat'], { stdin: 'a\0é' })).outputBytes).toBe(4);
  expect((await run(['pwd'], { cwd: machine.work })).output).toBe(`${machine.work}\n`);
  expect(await run(['wc'], { stdin: 'a' })).toMatchObject({ code: 'command_not_allowed', constraint: 'stdin' });
  expect(await run(['pwd'], { cwd: '/' })).toMatchObject({ code: 'command_not_allowed', constraint: 'cwd' });
  expect((await run(['pwd'], { cwd: machine.folder })).code).toMatch(/^command_/);

  const { id } = await run(['cat'], { stdin: true, wait: 0 });
  await post(machine, id, 'stdin', { data: 'one\n' });
  await machine.stop('SIGKILL');
  await machine.start();
  await post(machine, id, 'stdin', { data: 'two\n', close: true });
  expect(await machine.ended(id)).toMatchObject({ exitCode: 0, output: 'one\ntwo\n' });
  expect((await post(machine, id, 'stdin', { data: 'late' })).status).toBe(409);
});

test("a check takes a job's folder and input, and agrees with what then happens", async () => {
  const machine = await serve();
  const allow = [{ rule: 'cat *', stdin: true }, { rule: 'pwd', cwdChoices: [`${machine.home}/**`] }, 'wc'];
  machine.writeSettings({ exec: { allow, ask: ['cat -n'] } });
  for (const [args, fields, decision, status] of [
    [['cat', '-'], { stdin: 'a' }, 'allow', 200],
    [['wc'], { stdin: false }, 'allow', 200],
    [['wc'], { stdin: '' }, 'deny', 403],
    [['pwd'], { cwd: machine.work }, 'allow', 200],
    [['pwd'], { cwd: '/' }, 'deny', 403],
    [['cat', '-n'], { stdin: 'a' }, 'ask', 202],
    [['cat', '-n'], { stdin: true }, 'deny', 403],
  ]) {
    const checked = await machine.request('/api/acl/check', { body: { args, ...fields } });
    const sent = await machine.job(args, { wait: decision === 'allow' ? 55_000 : 0, ...fields });
    expect([args, fields, checked.body.decision, sent.status]).toEqual([args, fields, decision, status]);
  }
  for (const withServer of [true, false]) {
    if (!withServer) await machine.stop();
    const check = async (...words) => (await machine.cli('acl', 'check', '--json', ...words)).json;
    expect(await check('--cwd', '.', '--', 'pwd')).toMatchObject({ decision: 'allow' });
    expect(await check('--cwd', '/', '--', 'pwd')).toMatchObject({ decision: 'deny', constraint: 'cwd' });
    expect(await check('--stdin', '--', 'wc')).toMatchObject({ decision: 'deny', constraint: 'stdin' });
  }
});

test('a log can be searched, page by page', async () => {
  const machine = await serve(ANYTHING);
  const script = `seq 50000; printf '\\033[31mnot\\033[0m OK\\n'; head -c 200000 /dev/zero | tr '\\0' x; printf ' not ok'`;
  const { id } = (await machine.job(sh(script), { wait: 55_000 })).body;
  const find = (query) => machine.request(`/api/jobs/${id}/log?find=not+ok&${query}`);
  expect((await find('')).text).toMatch(/^288894: not OK\n\d+: x{199} not ok\n$/);
  const first = await find('limit=20');
  expect(first.text).toBe('288894: not OK\n');
  expect((await find(`offset=${first.headers.get('x-next-offset')}`)).text).toMatch(/^\d+: x+ not ok\n$/);
});
