import { readdirSync, readFileSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { gzipSync } from 'node:zlib';
import { expect, onTestFinished, test, vi } from 'vitest';
import { Sessions } from '../../../src/doors/console/sessions.ts';
import { Tickets } from '../../../src/doors/console/tickets.ts';
import { redeem, signIn, ticketFor } from '../../console/support.ts';
import { allowing, KEY, Machine, ROOT, serve } from '../../support/machine.ts';
import { operatorOf } from '../../support/operator.ts';
import { tempFolder } from '../../support/temp.ts';

const DATA = [
  'summary',
  'present',
  'activity',
  'events',
  'inbox',
  'approvals',
  'grants',
  'runs',
  'tasks',
  'policy',
  'keys',
  'keys/choices',
];

test('only the cookie and the token of one session together open the data', async () => {
  const machine = await serve();
  const named = await operatorOf(machine).createKey('agent');
  const [one, other] = [await signIn(machine), await signIn(machine)];
  expect(one.setCookie).toMatch(new RegExp(`^aexec_console_${new URL(machine.url).port}=.*HttpOnly; SameSite=Strict`));
  const attempts = [
    {},
    { Cookie: one.cookie },
    { 'X-Console-Token': one.token },
    { Cookie: one.cookie, 'X-Console-Token': other.token },
    { 'X-API-Key': KEY },
    { Authorization: `Bearer ${named}`, Cookie: one.cookie, 'X-Console-Token': KEY },
  ];
  for (const path of DATA) {
    for (const headers of attempts) {
      expect((await machine.request(`/console/api/${path}`, { key: null, headers })).status, path).toBe(401);
    }
    if (path !== 'events') expect((await one.call(`/${path}`)).status, path).toBe(200);
  }
  const shadowed = { Cookie: `${one.cookie.split('=')[0]}=planted; ${one.cookie}` };
  expect((await one.call('/summary', { headers: shadowed })).status).toBe(200);
  expect(machine.audit().at(-1)).toMatchObject({ event: 'auth_failed', denialReason: 'no_console_session' });

  const stored = readdirSync(machine.folder).filter((name) => statSync(machine.config(name)).isFile());
  const onDisk = stored.map((name) => machine.readConfig(name)).join();
  for (const secret of [one.token, one.cookie.split('=')[1]]) expect(onDisk).not.toContain(secret);
});

test('a ticket works once, and comes only from the control socket', async () => {
  const machine = await serve();
  const ticket = await ticketFor(machine);
  expect((await redeem(machine, KEY)).status).toBe(401);
  expect((await redeem(machine, ticket)).status).toBe(200);
  expect((await redeem(machine, ticket)).status).toBe(401);
  expect((await machine.request('/console/tickets', { body: {} })).status).toBe(404);
  expect((await (await signIn(machine)).call('/tickets', { body: {} })).status).toBe(404);
});

test('a ticket lasts a minute, and a session a week', () => {
  vi.useFakeTimers();
  onTestFinished(() => vi.useRealTimers());
  const tickets = new Tickets();
  const [early, late] = [tickets.issue(), tickets.issue()];
  const file = join(tempFolder(), 'sessions.json');
  const secrets = new Sessions(file).open();
  vi.advanceTimersByTime(59_999);
  expect(tickets.redeem(early.ticket)).toBe(true);
  vi.advanceTimersByTime(1);
  expect(tickets.redeem(late.ticket)).toBe(false);
  expect(new Sessions(file).find(secrets)).toBeDefined();
  vi.advanceTimersByTime(7 * 24 * 3600_000);
  expect(new Sessions(file).find(secrets)).toBeUndefined();
});

test('a change from another origin is refused, whatever CORS allows', async () => {
  const machine = await serve({ exec: { ask: ['echo *'] } }, { dotEnv: 'CORS_ORIGIN=*' });
  const session = await signIn(machine);
  const { id } = (await machine.job(['echo', 'hi'])).body;
  for (const headers of [{ Origin: 'http://127.0.0.1:1' }, { Origin: 'null' }, { 'Sec-Fetch-Site': 'same-site' }]) {
    const reply = await session.call(`/approvals/${id}/approve`, { body: {}, headers });
    expect(reply.body.code).toBe('cross_site');
    expect(reply.headers.get('access-control-allow-origin')).toBeNull();
  }
  expect((await redeem(machine, await ticketFor(machine), {})).status).toBe(403);
  expect(await operatorOf(machine).pending()).toHaveLength(1);
});

test('a session cannot run a command of its own', async () => {
  const machine = await serve(allowing('echo *'));
  const session = await signIn(machine);
  const body = { args: ['echo', 'hi'] };
  const { id } = (await machine.job(['echo', 'later'], { start: false })).body;
  for (const path of ['/exec', '/jobs', '/runs', `/runs/${id}/start`, `/runs/${id}/stdin`]) {
    expect((await session.call(path, { body })).status, path).toBe(404);
  }
  const headers = { Cookie: session.cookie, 'X-Console-Token': session.token };
  expect((await machine.request('/api/exec', { key: session.token, headers, body })).status).toBe(401);
  expect(machine.audit().filter(({ event }) => event === 'start')).toEqual([]);
});

test('strangers are rate-limited, and the operator at the same address is not', async () => {
  const machine = await serve({ rateLimit: { max: 3 } });
  for (const path of ['/SKILL.md', '/console/api/summary']) {
    for (let count = 0; count < 3; count++) await machine.request(path, { key: null });
    expect((await machine.request(path, { key: null })).status).toBe(429);
  }
  const session = await signIn(machine);
  expect((await machine.request('/console', { key: null })).status).toBe(200);
  for (let count = 0; count < 5; count++) expect((await session.call('/summary')).status).toBe(200);
});

test('the IP rules hold for a session, and end its stream', async () => {
  const machine = await serve();
  const session = await signIn(machine);
  const stream = await session.stream();
  machine.writeSettings({ ip: { deny: ['127.0.0.1'] } });
  await expect(stream.text()).rejects.toThrow();
  expect((await session.call('/summary')).body.code).toBe('ip_denied');
  expect((await machine.request('/console')).status).toBe(403);
});

test('the master switch closes the console', async () => {
  const machine = await serve({}, { dotEnv: 'AGENT_EXEC_ENABLED=false' });
  expect((await machine.request('/console')).status).toBe(503);
  await expect(ticketFor(machine)).rejects.toThrow('disabled');
  expect(await machine.cli('console')).toMatchObject({
    code: 1,
    stderr: expect.stringContaining('AGENT_EXEC_ENABLED'),
  });
});

test('signing out ends that session and its stream, and --sign-out ends all', async () => {
  const machine = await serve();
  const [one, other] = [await signIn(machine), await signIn(machine)];
  const stream = await one.stream();
  expect((await one.call('/session', { method: 'DELETE' })).status).toBe(200);
  await expect(stream.text()).rejects.toThrow();
  expect((await one.call('/summary')).status).toBe(401);
  expect((await other.call('/summary')).status).toBe(200);
  await machine.cli('console', '--sign-out');
  expect((await other.call('/summary')).status).toBe(401);

  const third = await signIn(machine);
  await machine.stop();
  await machine.cli('console', '--sign-out');
  await machine.start('--port', new URL(machine.url).port);
  expect((await third.call('/summary')).status).toBe(401);
});

test('the page has a strict policy, cannot be framed, and has under 100 KB of gzipped script', async () => {
  const machine = await serve();
  const { headers, text } = await machine.request('/console', { key: null });
  const policy = headers.get('content-security-policy');
  expect(policy).toMatch(/^default-src 'none'; script-src 'nonce-[\w-]+';.*frame-ancestors 'none'/);
  expect(policy).not.toMatch(/unsafe|\*|http/);
  expect(headers.get('x-frame-options')).toBe('DENY');
  expect([...text.matchAll(/<script[^>]* src="(.*?)"/g)].map(([, src]) => src)).toEqual(['/console/app.js']);
  const script = await machine.request('/console/app.js', { key: null });
  expect(script.headers.get('content-encoding')).toBe('gzip');
  expect(script.text).toBe(readFileSync(join(ROOT, 'dist/console/app.js'), 'utf8'));
  expect(gzipSync(script.bytes).length).toBeLessThan(100_000);
});

test('--open keeps the ticket out of the arguments of the browser', async () => {
  const machine = new Machine().setUp();
  expect(await machine.cli('console')).toMatchObject({ code: 1, stderr: expect.stringContaining('not running') });
  await machine.start();
  for (const opener of ['xdg-open', 'open']) machine.program(opener, 'echo "$@" > "$HOME/new"; mv ~/new ~/opened');
  const link = (await machine.cli('console', '--open')).stdout.trim();
  expect(link).toMatch(new RegExp(`^${machine.url}/console#ticket=[\\w-]{43}$`));
  await expect.poll(() => readdirSync(machine.home)).toContain('opened');
  const opened = readFileSync(join(machine.home, 'opened'), 'utf8').trim();
  expect(opened).not.toContain('ticket');
  expect(statSync(fileURLToPath(opened)).mode & 0o777).toBe(0o600);
  expect(readFileSync(fileURLToPath(opened), 'utf8')).toContain(link);
});
