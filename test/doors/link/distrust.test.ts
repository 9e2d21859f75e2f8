// Each end of the link faces a stand-in for the other, which has its true credentials and breaks the rules.

import { hash } from 'node:crypto';
import { once } from 'node:events';
import { existsSync } from 'node:fs';
import { request } from 'node:http';
import { join } from 'node:path';
import { text } from 'node:stream/consumers';
import { expect, onTestFinished, test } from 'vitest';
import { loadSettingsContext } from '../../../src/base/config/context.ts';
import { Database } from '../../../src/base/store/database.ts';
import { hostFiles, hubFiles } from '../../../src/features/fleet/folders.ts';
import { Roster } from '../../../src/features/fleet/hub/roster.ts';
import { NatsHostLink } from '../../../src/features/fleet/link/host-link.ts';
import { NatsHubLink } from '../../../src/features/fleet/link/hub-link.ts';
import { MIGRATIONS } from '../../../src/server/migrations.ts';
import { makeFleet, untilOnline } from '../../support/fleet.ts';
import { topic, until } from '../../support/link.ts';
import { KEY } from '../../support/machine.ts';
import { operatorOf } from '../../support/operator.ts';
import { through } from './support.ts';

const logger = { debug() {}, info() {}, warn() {}, error() {} };

test("a host gets no key, and its reply cannot act in the hub's name", async (context) => {
  const hubDotEnv = 'AGENT_EXEC_ALLOW_QUERY_API_KEY=true\n';
  const { hub, hosts, setup } = await makeFleet(context, { hubDotEnv, hosts: { odd: {} } });
  await hub.start();
  const membership = { servers: [`127.0.0.1:${setup.port}`] };
  const link = new NatsHostLink({
    files: hostFiles(hosts.odd),
    membership,
    context: loadSettingsContext(hub.env),
    logger,
  });
  onTestFinished(() => link.close());
  let heard = '';
  let answer;
  link.acceptStreams(topic('http'), (visit, stream) => {
    heard += JSON.stringify(visit);
    stream.on('data', (bytes) => (heard += bytes)).once('data', () => answer(stream));
  });
  await link.open();
  await untilOnline(hub, ['odd']);
  const odd = through(hub, 'odd');
  const reply = (status, ...headers) => {
    answer = (stream) => stream.end([`HTTP/1.1 ${status} X`, ...headers, 'Content-Length: 2', '', 'hi'].join('\r\n'));
  };

  reply(
    200,
    ...['Content-Type: text/html; charset=utf-8', 'Set-Cookie: session=1', 'Location: https://elsewhere.invalid/'],
    ...[
      'Content-Security-Policy: script-src *',
      'Refresh: 0',
      'Access-Control-Allow-Origin: *',
      'Cache-Control: public',
    ],
  );
  const headers = { Authorization: `Bearer ${KEY}`, Cookie: 'session=private', 'X-Auth-User': 'ada' };
  const passed = await odd.request(`/api/jobs?apiKey=${KEY}&api%4Bey=${KEY}&limit=3`, { headers });
  expect(heard).toContain('/api/jobs?limit=3 ');
  expect(heard).toContain('"username":"ada"');
  expect(heard).not.toMatch(new RegExp(`${KEY}|private`));
  // With the key's digest, the host could try guesses at it.
  expect(heard).not.toContain(hash('sha256', KEY).slice(0, 12));
  expect(Object.fromEntries(passed.headers)).toMatchObject({
    'content-type': 'text/plain; charset=utf-8',
    'content-security-policy': expect.stringMatching(/^default-src 'none'.*sandbox$/),
    'x-content-type-options': 'nosniff',
    'cache-control': 'no-store',
  });
  for (const name of ['set-cookie', 'location', 'refresh', 'access-control-allow-origin']) {
    expect(passed.headers.has(name), name).toBe(false);
  }
  reply(200, 'Content-Type: application/javascript');
  expect((await odd.request('/SKILL.md')).headers.get('content-type')).toBe('application/octet-stream');

  for (const head of [[302, 'Location: /console'], [200, `X-Long: ${'a'.repeat(20_000)}`], ['nonsense']]) {
    reply(...head);
    expect((await odd.exec(['true'])).body.code).toBe('host_reply_invalid');
  }
  reply(101, 'Connection: upgrade', 'Upgrade: other');
  expect((await odd.request('/api/jobs')).status).toBe(502);

  answer = (stream) => stream.destroy();
  expect((await odd.exec(['true'])).body).toMatchObject({ code: 'host_lost', mayHaveStarted: true });
  expect((await odd.request('/api/jobs')).body).toMatchObject({ code: 'host_lost', mayHaveStarted: false });
  answer = (stream) =>
    stream.end(
      'HTTP/1.1 200 OK\r\nContent-Type: application/x-ndjson\r\nTransfer-Encoding: chunked\r\n\r\n3\r\n{}\n\r\n',
    );
  const lines = (await odd.exec(['true'], { query: '?mode=stream' })).text.trim().split('\n');
  expect(lines.map((line) => JSON.parse(line))).toMatchObject([{}, { code: 'host_lost', exitCode: null }]);
  answer = (stream) => stream.end('HTTP/1.1 200 OK\r\nContent-Length: 10\r\n\r\nhalf');
  await expect(odd.request('/api/files/logs/a')).rejects.toThrow();
});

test('a hub gets no more from a host than the host gave it', async (context) => {
  const settings = {
    exec: { allow: ['echo *', 'mark *', 'sleep *', 'short *'], ask: ['echo careful'] },
    jobs: { maxRunning: 4 },
    rateLimit: { max: 40, windowMs: 600_000 },
  };
  const allow = ['echo *', 'sleep *', 'short *'];
  const { hub, hosts, setup } = await makeFleet(context, { hosts: { web: { settings, allow, tasks: ['*'] } } });
  const host = hosts.web;
  host.program('mark', 'touch marked');
  host.program('short', 'true');
  host.writeConfig(
    'plugins/short/settings.json',
    JSON.stringify({ plugin: { type: 'trusted', command: 'short', invoke: 'run' } }),
  );
  host.writeConfig('plugins/short/index.js', 'exports.before = ({ args }) => args.slice(1);');
  const link = new NatsHubLink({
    ...{ setup, logger, files: hubFiles(hub), context: loadSettingsContext(hub.env) },
    roster: new Roster(Database.open(hub.config('agent-exec.db'), MIGRATIONS)),
    settings: { current: { settings: { workspaces: {}, exec: {} }, policy: { allow: [], ask: [] }, tasks: new Map() } },
  });
  onTestFinished(() => link.close());
  await link.open();
  await host.start();
  await until(() => link.isOnline('web')).toBe(true);

  let keys = 0;
  async function send(path, body, terms = {}) {
    const key = { id: `sha256:${String(++keys).padStart(12, '0')}`, deny: [], builtinDeny: [], ...terms };
    const stream = await link.openStream('web', topic('http'), { key, requestId: 'r', endpoint: 'http' });
    const options = {
      path,
      method: body ? 'POST' : 'GET',
      headers: { 'X-API-Key': KEY },
      createConnection: () => stream,
    };
    const [response] = await once(request(options).end(body && JSON.stringify(body)), 'response');
    return JSON.parse(await text(response));
  }
  const exec = (args, terms) => send('/api/exec', { args }, terms);

  for (const path of [
    '/console',
    '/mcp',
    '/approvals',
    '/status',
    '/api/command/short',
    '/API/acl',
    '/hosts/web/api',
  ]) {
    expect((await send(path)).error, path).toContain('no such route');
  }
  expect((await exec(['mark', 'x'], { allow: ['*'] })).hint).toContain('does not let the hub');
  expect((await exec(['short', 'mark', 'x'])).hint).toContain('does not let the hub');
  expect((await exec(['short', 'echo', 'x'], { deny: [{ rule: 'echo x' }] })).hint).toContain('The hub denies it');
  expect((await exec(['short', 'echo', 'x'], { allow: ['short *'] })).code).toBe('command_not_allowed');
  expect((await exec(['echo', '.ssh/id'])).rule).toBe('builtin:secrets');
  expect(existsSync(join(host.work, 'marked'))).toBe(false);
  await expect(exec(['echo'], { isOperator: true })).rejects.toThrow();
  await expect(exec(['echo'], { workspace: 'shop' })).rejects.toThrow();
  expect((await exec(['echo'], { deny: [{ rule: '/(/' }] })).code).toBe('key_not_relayed');
  expect((await exec(['echo'], { expiresAt: 1 })).code).toBe('unauthorized');
  const slow = await exec(['echo', `${'a'.repeat(60)}!`], { deny: [{ rule: '/^echo (a+)+$/' }] });
  expect(slow.hint).toContain('took too long');
  const backtracking = { tasks: [`${'*a'.repeat(20)}*b`] };
  expect((await send(`/api/tasks/${'a'.repeat(60)}/run`, {}, backtracking)).code).toBe('task_not_allowed');
  expect((await send('/api/tasks/db-up-now/run', {}, { tasks: ['{db,web}-*-*'] })).code).toBe('task_not_found');

  const local = (await host.job(['echo', 'local'], { wait: 30_000 })).body;
  const id = host.audit().at(-1).apiKeyId;
  expect((await send(`/api/jobs/${local.id}`, undefined, { id })).code).toBe('job_not_found');

  const pending = await exec(['echo', 'careful']);
  expect(await link.ask('web', topic('approvals'), {})).toEqual({ hubApproves: false, requests: [] });
  const approval = link.ask('web', topic('answer-approval'), { id: pending.id, isApproved: true });
  await expect(approval).rejects.toThrow("Only that host's operator");

  // Each of these comes under a key of its own.
  const states = [];
  for (let count = 0; count < 4; count++)
    states.push((await send('/api/jobs', { args: ['sleep', '600'], wait: 0 })).state);
  expect(states).toEqual(['running', 'running', 'running', 'queued']);
  const order = (run, args, waitMs) => {
    const origin = { key: { id: 'main:000000000000', deny: [], builtinDeny: [] }, requestId: run, endpoint: '/' };
    return link.ask('web', topic('order'), {
      run,
      host: 'web',
      origin,
      work: { args },
      waitMs,
      deadline: Date.now() + 30_000,
    });
  };
  expect(await order('held', ['sleep', '600'], 0)).toMatchObject({ state: 'queued' });
  const inquiry = { run: 'held', known: 'queued', waitMs: 60_000 };
  const inquiries = Array.from({ length: 1025 }, () => link.ask('web', topic('inquiry'), inquiry, 60_000));
  await expect(Promise.race(inquiries)).rejects.toThrow('asks this host too much');
  await operatorOf(host).call('POST', '/jobs/kill-all');
  await Promise.allSettled(inquiries);
  const answers = await Promise.all(Array.from({ length: 25 }, () => send('/api/tasks')));
  expect(answers.map(({ code }) => code)).toContain('rate_limited');
  expect((await order('late', ['echo'], 30_000)).outcome).toMatchObject({ state: 'refused', reason: 'rate_limited' });
  expect((await host.exec(['echo'])).status).toBe(200);
});
