import { randomBytes } from 'node:crypto';
import { existsSync, mkdirSync, readFileSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test, vi } from 'vitest';
import { makeFleet, untilOnline } from '../../support/fleet.ts';
import { isAlive, KEY } from '../../support/machine.ts';
import { operatorOf } from '../../support/operator.ts';
import { openStream, readRest, sendRaw, through } from './support.ts';

const WAIT = { wait: 30_000 };
const SOON = { timeout: 20_000 };

const SETTINGS = {
  exec: {
    allow: ['echo *', 'pwd', 'linger', 'fail', 'alias *', { rule: 'cat *', stdin: true, terminal: true }],
    ask: ['echo careful *'],
  },
  tasks: {
    greet: { args: ['echo', '{{word}}'], params: { word: { enum: ['hello', 'hi'], default: 'hello' } } },
    other: { args: ['echo', 'other'] },
    private: { args: ['echo', 'private'] },
  },
  files: { inbox: { path: '~/inbox', write: true }, vault: { path: '~/work' } },
  maxFileBytes: 4 * 2 ** 20,
};

const GRANT = { allow: ['echo *', 'cat *', 'linger', 'fail', 'alias *'], tasks: ['greet', 'other'], files: ['inbox'] };

test('one host is used through its hub', async (context) => {
  const { hub, hosts } = await makeFleet(context, {
    hubSettings: { exec: { deny: ['echo forbidden *'] } },
    hosts: { web: { tags: { role: 'web' }, settings: SETTINGS, ...GRANT, hubApproves: true }, away: {} },
  });
  const host = hosts.web;
  mkdirSync(join(host.home, 'inbox'));
  host.program('linger', 'echo $$; exec sleep 600');
  host.program('fail', 'echo out; exit 3');
  await Promise.all([hub.start(), host.start()]);
  await untilOnline(hub, ['web']);
  const fleet = { hub, host, web: through(hub, 'web'), operator: operatorOf(hub) };

  for (const check of [commands, guides, routes, reach, rules, jobs, files, clients, approvals, endings, retagging]) {
    await check(fleet);
  }
});

async function commands({ hub, host, web }) {
  const reply = await web.exec(['echo', 'hi'], { headers: { 'X-Agent-Memo': 'why' } });
  expect(reply.body).toMatchObject({ output: 'hi\n', exitCode: 0, memo: 'why' });
  const requestId = reply.headers.get('x-request-id');
  expect(hub.audit().at(-1)).toMatchObject({ requestId, hosts: ['web'], argv: ['echo', 'hi'] });
  expect(host.audit().at(-1)).toMatchObject({ requestId, event: 'end', keyName: 'hub', authSource: 'hub' });

  const body = { args: ['fail'] };
  const streamed = await sendRaw(hub, '/hosts/web/api/exec?mode=stream&format=text', { method: 'POST', body });
  expect(streamed).toMatchObject({ text: 'out\n', trailers: { 'x-exit-code': '3' } });
  expect((await web.exec(['fail'], { query: '?format=text' })).headers.get('x-exit-code')).toBe('3');
  expect((await web.request('/api/exec', { body: { command: 'echo' } })).body.code).toBe('unexpected_field');
}

async function guides({ hub, web }) {
  const guide = await web.request('/SKILL.md');
  expect(guide.text).toContain(`${hub.url}/hosts/web`);
  expect(guide.text).toContain('greet');
  expect(guide.text).not.toMatch(/vault|`pwd`/);
  const page = await web.request('/SKILL.html');
  expect(page.headers.get('content-type')).toContain('text/html');
  expect(page.headers.get('content-security-policy')).toMatch(/default-src 'none'.*sandbox/);
  for (const path of ['', '/ping', '/api', '/skills/jobs/SKILL.md', '/private/skills', '/openapi.json', '/llms.txt']) {
    expect((await web.request(path)).status, path).toBe(200);
  }
  expect((await web.request('/api')).text).not.toMatch(/\/mcp|no key needed/);
  const described = Object.keys((await web.request('/openapi.json')).body.paths);
  expect(described).toContain('/api/exec');
  expect(described.filter((path) => /mcp|hosts|fleet/.test(path))).toEqual([]);
  expect(await web.request('/api/acl', { method: 'HEAD' })).toMatchObject({ status: 200, text: '' });

  const [known, unknown] = await Promise.all(
    ['web', 'nobody'].map((name) => hub.request(`/hosts/${name}/SKILL.json`, { key: null })),
  );
  expect(known.status).toBe(401);
  expect(known.text).toBe(unknown.text);
}

async function routes({ hub }) {
  const closed = [
    ...['/console', '/console/api/session', '/mcp', '/status', '/approvals', '/authorize', '/api/command/x'],
    ...['/hosts/web/api/acl', '/api/hosts', '/api/fleet/runs', '/api/tasks/greet/stop'],
    ...['/API/exec', '//api/exec', '/api//exec', '/api/%65xec', '/api/exec#', '/skills/../console'],
    ...['/api/files/../../console', '/api/files/inbox/%2e%2e/x', '/api/files//vault/x', '/api/files/inbox\\x'],
  ];
  for (const path of closed) {
    for (const method of ['GET', 'POST']) {
      const reply = await sendRaw(hub, `/hosts/web${path}`, { method });
      expect(reply.text, `${method} ${path}`).toContain('no such route through its hub');
    }
  }
  expect(await sendRaw(hub, '/hosts/web/api/exec')).toMatchObject({ status: 405, headers: { allow: 'POST' } });
  expect((await hub.request('/hosts')).body.hint).toContain('GET /api/hosts');
  expect((await through(hub, 'away').exec(['echo'])).body).toMatchObject({
    code: 'host_offline',
    hint: expect.stringContaining('Nothing ran'),
  });
}

async function reach({ hub, web, operator }) {
  const local = await operator.createKey('local');
  const elsewhere = await operator.createKey('elsewhere', { hosts: 'role=db' });
  for (const key of [local, elsewhere]) {
    const [hidden, unknown] = await Promise.all(
      ['web', 'wab'].map((name) => through(hub, name).exec(['pwd'], { key })),
    );
    expect(hidden.status).toBe(404);
    expect(hidden.text.replace('web', 'wab')).toBe(unknown.text);
  }
  const key = await operator.createKey('tagged', { hosts: 'role=web' });
  expect((await web.exec(['echo', 'in'], { key })).body.output).toBe('in\n');
}

async function rules({ hub, host, web, operator }) {
  const key = await operator.createKey('narrow', {
    hosts: '*',
    allow: ['echo a *', 'pwd'],
    tasks: ['greet', 'private'],
  });
  const hintFor = async (args, options) => (await web.exec(args, options)).body.hint;
  expect((await web.exec(['echo', 'a'], { key })).status).toBe(200);
  expect(host.audit().at(-1).keyName).toBe('hub:narrow');
  expect((await web.exec(['echo', 'b'], { key })).body.code).toBe('command_not_allowed');
  expect(await hintFor(['pwd'], { key })).toContain('This host does not let the hub');
  expect(await hintFor(['pwd'])).toContain('This host does not let the hub');
  expect(await hintFor(['echo', 'forbidden', 'x'])).toContain("The hub's deny rules");
  const piped = await web.request('/api/exec', { body: { args: ['echo', 'x'], pipe: [['pwd']] } });
  expect(piped.body).toMatchObject({ stage: 2, hint: expect.stringContaining('does not let the hub') });

  // Only the host knows which program a name leads to.
  host.program('banned', 'touch banned-ran');
  symlinkSync(join(host.home, 'bin', 'banned'), join(host.home, 'bin', 'alias'));
  hub.writeSettings({ exec: { deny: ['echo forbidden *', `${join(host.home, 'bin', 'banned')} *`] } });
  expect(await hintFor(['alias', 'x'])).toContain('The hub denies it');
  expect(existsSync(join(host.work, 'banned-ran'))).toBe(false);

  const verdictOn = async (args) => (await web.request('/api/acl/check', { key, body: { args } })).body;
  expect(await verdictOn(['echo', 'b'])).toMatchObject({
    decision: 'deny',
    reason: expect.stringContaining('this key'),
  });
  const denied = await web.request('/api/acl/check', { body: { args: ['echo', 'forbidden', 'x'] } });
  expect(denied.body).toMatchObject({ decision: 'deny', reason: expect.stringContaining('The hub denies it') });
  expect((await web.request('/api/acl', { key })).body.allow).toEqual(['echo a *']);
  expect((await web.request('/api/acl/short.json', { key })).body.allow).toEqual(['echo a *']);
  expect((await web.request('/api/acl/short.json')).body.deny).toContain('echo forbidden *');

  const listed = (await hub.request('/api/hosts?rules=true', { key })).body.hosts;
  expect(listed.find(({ name }) => name === 'web').rules).toMatchObject({
    allow: ['echo a *'],
    tasks: ['greet'],
    params: ['greet(word?: "hello"|"hi")'],
  });

  const start = (name) => web.request(`/api/tasks/${name}/run`, { key, body: WAIT });
  expect((await start('greet')).body.output).toBe('hello\n');
  expect((await start('other')).body.error).toBe('this key may not start that task');
  expect((await start('private')).body.error).toBe('this host does not let the hub start that task');
  expect((await web.request('/api/tasks', { key })).body.tasks.map(({ name }) => name)).toEqual(['greet']);
  expect((await web.request('/api/files/inbox/', { key })).body.code).toBe('area_not_found');
}

async function jobs({ host, web, operator }) {
  const [one, other] = await Promise.all(['one', 'other'].map((name) => operator.createKey(name, { hosts: 'web' })));
  const headers = { 'Idempotency-Key': 'same' };
  const started = await web.job(['cat'], { stdin: true, wait: 0 }, { key: one, headers });
  const { id } = started.body;
  expect(started.headers.get('location')).toBe(`/hosts/web/api/jobs/${id}`);
  expect((await web.job(['cat'], { stdin: true, wait: 0 }, { key: one, headers })).body.id).toBe(id);
  const twin = (await web.job(['echo', 'twin'], WAIT, { key: other, headers })).body;
  const local = (await host.job(['echo', 'local'], WAIT)).body;

  await web.request(`/api/jobs/${id}/stdin`, { key: one, body: { data: 'typed\n', close: true } });
  expect(await web.ended(id, { key: one })).toMatchObject({ output: 'typed\n', key: 'hub:one' });
  expect((await web.request(`/api/jobs/${id}/events`, { key: one })).text).toContain('typed');
  const log = await web.request(`/api/jobs/${id}/log`, { key: one });
  expect([log.text, log.headers.get('x-next-offset')]).toEqual(['typed\n', '6']);

  expect((await web.request('/api/jobs', { key: other })).body.jobs.map((job) => job.id)).toEqual([twin.id]);
  expect((await web.request(`/api/jobs/${id}`, { key: other })).status).toBe(404);
  expect((await web.request(`/api/jobs/${id}`)).status).toBe(404);
  expect((await host.request(`/api/jobs/${id}`)).status).toBe(404);
  // Both machines have the same API_KEY here.
  expect((await web.request(`/api/jobs/${local.id}`)).status).toBe(404);

  const terminal = (await web.job(['cat'], { terminal: true, wait: 0 })).body;
  await web.request(`/api/jobs/${terminal.id}/stdin`, { body: { data: 'on screen\n', until: 'on screen' } });
  expect((await web.request(`/api/jobs/${terminal.id}/screen`)).body.text).toContain('on screen');
  expect((await web.request(`/api/jobs/${terminal.id}/kill`, { body: {} })).body.state).toBe('killed');
}

async function files({ host, web }) {
  const content = randomBytes(3 * 2 ** 20);
  const put = (path, body) => web.request(`/api/files/${path}`, { method: 'PUT', body });
  expect((await put('inbox/a%20b.bin', content)).status).toBe(201);
  expect(readFileSync(join(host.home, 'inbox/a b.bin')).equals(content)).toBe(true);
  const whole = await web.request('/api/files/inbox/a%20b.bin');
  expect(whole.bytes.equals(content)).toBe(true);
  expect(whole.headers.get('content-disposition')).toContain('attachment');
  const part = await web.request('/api/files/inbox/a%20b.bin', { headers: { Range: 'bytes=5-9' } });
  expect([part.status, part.bytes]).toEqual([206, content.subarray(5, 10)]);
  const unchanged = { headers: { 'If-None-Match': whole.headers.get('etag') } };
  expect((await web.request('/api/files/inbox/a%20b.bin', unchanged)).status).toBe(304);

  expect((await put('inbox/empty', Buffer.alloc(0))).body.size).toBe(0);
  await put('inbox/note', 'one');
  await web.request('/api/files/inbox/note', { method: 'PATCH', body: { edits: [{ old: 'one', new: 'two' }] } });
  expect((await web.request('/api/files/inbox/note')).text).toBe('two');
  expect((await web.request('/api/files/inbox/note', { method: 'DELETE' })).body).toEqual({ deleted: true });
  expect((await put('inbox/huge', Buffer.alloc(5 * 2 ** 20))).status).toBe(413);
  expect((await web.request('/api/files/vault/')).body.code).toBe('area_not_found');
}

async function clients({ hub, host, web }) {
  hub.env.AGENT_EXEC_API_KEY = KEY;
  const cli = (...args) => hub.cli(...args.slice(0, 2), '--url', web.url, ...args.slice(2));
  writeFileSync(join(hub.work, 'sent.txt'), 'sent');
  const [job, task, file] = await Promise.all([
    cli('job', 'run', '--', 'echo', 'from afar'),
    cli('task', 'run', 'greet'),
    cli('file', 'put', 'sent.txt', 'inbox/sent.txt'),
  ]);
  expect(job).toMatchObject({ code: 0, json: { output: 'from afar\n' } });
  expect(task).toMatchObject({ code: 0, stdout: 'hello\n' });
  expect(file.code, file.stderr).toBe(0);
  expect(readFileSync(join(host.home, 'inbox/sent.txt'), 'utf8')).toBe('sent');
}

async function approvals({ hub, host, web, operator }) {
  const hostOperator = operatorOf(host);
  const args = ['echo', 'careful', '\u001b[2J'];
  await hostOperator.approve((await host.exec(args)).body.id, true);
  const local = (await host.exec(['echo', 'careful', 'local'])).body;
  // The approval that the host's own key has for good does not cover the hub's.
  const { id, state } = (await web.exec(args)).body;
  expect(state).toBe('pending');
  expect((await hostOperator.pending()).map(({ key }) => key)).toEqual([null, 'hub']);

  const { stdout: out } = await hub.cli('approvals');
  expect(out).toMatch(new RegExp(`Request web:${id}.*\n +Host: +web`));
  expect(out).not.toContain('\u001b');
  expect(out).not.toContain(local.id);
  const answer = (job, verb, body) => operator.call('POST', `/host-approvals/web/${job}/${verb}`, body);
  await expect(answer(id, 'approve', { always: true })).rejects.toThrow('for good');
  await expect(answer(local.id, 'approve', {})).rejects.toThrow('No request has that id');
  expect((await hub.cli('approve', `web:${id}`)).stdout).toContain(`Approved web:${id}`);
  expect((await web.ended(id)).exitCode).toBe(0);
  expect(host.audit().findLast(({ event }) => event === 'approved')).toMatchObject({ runId: id, answeredBy: 'hub' });

  const again = (await web.exec(args)).body;
  await answer(again.id, 'deny', { reason: 'no' });
  expect(await web.ended(again.id)).toMatchObject({ state: 'refused', reason: 'denied: no' });
}

async function endings({ host, web, operator }) {
  const hangUp = new AbortController();
  const left = await openStream(web, ['linger'], { signal: hangUp.signal });
  hangUp.abort();
  await vi.waitFor(() => expect(isAlive(Number(left.first.output))).toBe(false), SOON);

  const key = await operator.createKey('brief', { hosts: 'web' });
  const pending = (await web.exec(['echo', 'careful', 'x'], { key })).body;
  const open = await openStream(web, ['linger'], { key });
  await operator.revokeKey('brief');
  await operator.call('POST', '/keys/sync');
  await expect(readRest(open.reader)).rejects.toThrow();
  await vi.waitFor(async () => {
    expect(isAlive(Number(open.first.output))).toBe(false);
    expect((await operatorOf(host).call('GET', `/api/jobs/${pending.id}`)).reason).toBe('unauthorized');
  }, SOON);
}

async function retagging({ host, web, operator }) {
  const key = await operator.createKey('by-tag', { hosts: 'role=web' });
  const pending = (await web.exec(['echo', 'careful', 'y'], { key })).body;
  const [cut, kept] = await Promise.all([openStream(web, ['linger'], { key }), openStream(web, ['linger'])]);
  await operator.call('POST', '/fleet/roster/web/tags', { set: { role: 'db' }, remove: [] });
  expect(JSON.parse(await readRest(cut.reader))).toMatchObject({ code: 'host_lost' });
  await vi.waitFor(async () => {
    expect(isAlive(Number(cut.first.output))).toBe(false);
    expect((await operatorOf(host).call('GET', `/api/jobs/${pending.id}`)).reason).toBe('unauthorized');
  }, SOON);
  expect((await web.request(`/api/jobs/${pending.id}`, { key })).body.code).toBe('host_not_found');
  expect(isAlive(Number(kept.first.output))).toBe(true);
  await kept.reader.cancel();
}
