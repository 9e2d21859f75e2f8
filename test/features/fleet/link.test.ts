import { randomBytes } from 'node:crypto';
import { once } from 'node:events';
import { createServer, request } from 'node:http';
import { buffer, text } from 'node:stream/consumers';
import { expect, test } from 'vitest';
import * as z from 'zod';
import { ApiError } from '../../../src/base/errors/api-error.ts';
import { Roster } from '../../../src/features/fleet/hub/roster.ts';
import { WINDOW_BYTES } from '../../../src/features/fleet/link/link-stream.ts';
import { MAX_STREAMS } from '../../../src/features/fleet/link/session.ts';
import { timeAnswer } from '../../../src/features/fleet/link/time-answer.ts';
import { ECHO, failureOf, Links, topic, until } from '../../support/link.ts';

const NEVER = topic('never');
const PIPE = topic('pipe');

test('questions go both ways, and each failure says what it was', async (context) => {
  const links = await Links.start(context);
  const { hub } = links;
  const { link } = await links.join('web');
  expect(await hub.ask('web', ECHO, { text: 'é\n' })).toEqual({ host: 'web', request: { text: 'é\n' } });
  expect(await link.ask(ECHO, 2)).toEqual({ host: 'web', request: 2 });
  expect(await timeAnswer((...ping) => hub.ask('web', ...ping))).toBeGreaterThan(0);

  expect(await failureOf(hub.ask('other', ECHO, 1))).toMatchObject({ kind: 'offline' });
  expect(await failureOf(hub.ask('web', topic('later'), 1))).toMatchObject({
    kind: 'unsupported',
    message: 'host web does not know "later"; it may need an upgrade',
  });
  link.answer(topic('count', z.object({ count: z.int() })), ({ count }) => 'x'.repeat(count));
  expect(await failureOf(hub.ask('web', topic('count'), { count: 'x' }))).toMatchObject({
    kind: 'unsupported',
    message: expect.stringContaining('invalid type at count'),
  });
  const wantsNumber = topic('count', z.any(), z.int());
  expect(await failureOf(hub.ask('web', wantsNumber, { count: 1 }))).toMatchObject({ kind: 'malformed' });
  link.answer(NEVER, () => new Promise(() => {}));
  expect(await failureOf(hub.ask('web', NEVER, 1, 20))).toMatchObject({ kind: 'silent' });

  expect(await hub.ask('web', topic('count'), { count: 1_040_000, later: true })).toHaveLength(1_040_000);
  expect(await failureOf(hub.ask('web', topic('count'), { count: 2 ** 20 }))).toMatchObject({
    code: 'reply_too_large',
  });
  expect(await failureOf(hub.ask('web', ECHO, 'x'.repeat(2 ** 20)))).toMatchObject({
    status: 413,
    message: expect.stringContaining('at most 1 MiB'),
  });

  link.answer(topic('refuse'), (isForeseen) => {
    if (!isForeseen) throw new Error('a secret path');
    throw new ApiError(403, 'denied', `\x1b[2J${'no'.repeat(5000)}`, {
      hint: 'Ask.',
      skill: '//elsewhere.example/x',
      details: { rule: 'rm *', code: 'other' },
      headers: { 'Retry-After': '5', 'Set-Cookie': 'a=b' },
    });
  });
  const refusal = await failureOf(hub.ask('web', topic('refuse'), true));
  expect(refusal.body).toMatchObject({ code: 'denied', hint: 'Ask.', rule: 'rm *', skill: '/SKILL.md' });
  expect([refusal.status, refusal.message.length, refusal.options.headers]).toEqual([
    403,
    2000,
    { 'Retry-After': '5' },
  ]);
  expect(refusal.message).not.toContain('\x1b');
  const crash = await failureOf(hub.ask('web', topic('refuse'), false));
  expect([crash.status, JSON.stringify(crash.body).includes('secret')]).toEqual([500, false]);
  expect(links.log.join()).toContain('a secret path');
});

test('a host that stops says goodbye, and what waited for it fails', async (context) => {
  const links = await Links.start(context);
  const { hub, roster } = links;
  const events = [];
  for (const state of ['online', 'offline']) hub.on(state, (host) => events.push(`${host} ${state}`));
  const host = await links.join('web');
  const stored = () => new Roster(links.database).get('web');
  const { lastSeen: greetedAt, version } = stored();
  expect(version).toBe(links.context.installation.version);
  await until(() => hub.ask('web', ECHO, 1).then(() => roster.get('web').lastSeen)).toBeGreaterThan(greetedAt);
  expect(stored().lastSeen).toBe(greetedAt);

  await host.link.close();
  host.link = links.openHost(host);
  await until(() => host.link.isOnline).toBe(true);
  host.link.answer(NEVER, () => new Promise(() => {}));
  host.link.acceptStreams(PIPE, () => {});
  const waiting = failureOf(hub.ask('web', NEVER, 1, 600_000));
  const reading = failureOf(text(await hub.openStream('web', PIPE, {})));
  await host.link.close();
  expect(await waiting).toMatchObject({ kind: 'silent', message: expect.stringContaining('the host stopped') });
  expect(await reading).toMatchObject({ kind: 'silent' });
  expect(events).toEqual(['web online', 'web offline', 'web online', 'web offline']);
  expect(stored().lastSeen).toBeGreaterThan(greetedAt);
  expect(await failureOf(host.link.ask(ECHO, 1))).toMatchObject({ kind: 'offline' });

  // One that dies says nothing, but the broker tells that the next question reached no one.
  const dying = await links.scriptedHost(host);
  await dying.connection.close();
  await until(async () => (await failureOf(hub.ask('web', ECHO, 1, 200))).kind).toBe('offline');
  expect(hub.faultOf('web')).toBe('the host is not connected');
});

test('streams keep order, wait for their reader, close by halves and carry HTTP', async (context) => {
  const links = await Links.start(context);
  const { hub } = links;
  const { link } = await links.join('web');
  let far;
  link.acceptStreams(PIPE, (isRefused, stream) => {
    if (isRefused) throw new ApiError(403, 'denied', 'no', { hint: 'No.' });
    far = stream;
  });
  expect(await failureOf(hub.openStream('web', PIPE, true))).toMatchObject({ status: 403 });

  const near = await hub.openStream('web', PIPE, false);
  const bytes = randomBytes(3 * 2 ** 20);
  near.end(bytes);
  await hub.ask('web', ECHO, 1);
  expect([far.readableLength, near.writableFinished]).toEqual([WINDOW_BYTES, false]);
  const pieces = [];
  await once(
    far.on('data', (piece) => pieces.push(piece)),
    'end',
  );
  expect(Buffer.concat(pieces).equals(bytes)).toBe(true);
  for (let line = 0; line < 2000; line++) far.write('.');
  far.end('after its end');
  await once(far, 'close');
  expect(await text(near)).toBe(`${'.'.repeat(2000)}after its end`);

  const cut = await hub.openStream('web', PIPE, false);
  far.write('a part');
  far.destroy();
  expect(await failureOf(text(cut))).toMatchObject({ kind: 'silent' });

  const server = createServer((incoming, response) => {
    if (incoming.url === '/echo') incoming.pipe(response);
    else response.on('close', () => server.emit('left')).write('first');
  });
  link.acceptStreams(topic('http'), (_, stream) => server.emit('connection', stream));
  const send = async (path, body) => {
    const socket = await hub.openStream('web', topic('http'), {});
    return (await once(request({ path, method: 'POST', createConnection: () => socket }).end(body), 'response'))[0];
  };
  expect((await buffer(await send('/echo', bytes))).equals(bytes)).toBe(true);
  (await send('/endless')).destroy();
  await once(server, 'left');

  const open = await Promise.all(Array.from({ length: MAX_STREAMS }, () => hub.openStream('web', PIPE, false)));
  expect(await failureOf(hub.openStream('web', PIPE, false))).toMatchObject({ status: 429, code: 'link_busy' });
  await once(open[0].destroy(), 'close');
  await hub.openStream('web', PIPE, false);
});

test('hosts that join share reloads, which lose nothing of the other hosts', async (context) => {
  const links = await Links.start(context);
  const { hub } = links;
  const { link } = await links.join('first');
  link.acceptStreams(PIPE, (_, stream) => stream.pipe(stream));
  const stream = await hub.openStream('first', PIPE, {});
  let isJoining = true;
  const echoing = (async () => {
    for (let round = 0; isJoining; round++) {
      stream.write(String(round));
      expect(String(await once(stream, 'data'))).toBe(String(round));
    }
  })();
  for (const name of ['a', 'b', 'c']) await links.join(name);
  const hosts = await Promise.all(['d', 'e', 'f'].map((name) => links.enrol(name)));
  expect(new Set(hosts.map(() => hub.reload())).size).toBe(1);
  await hub.reload();
  for (const host of hosts) await links.connectAs(host);
  isJoining = false;
  await echoing;
  expect(links.log.filter((line) => line.includes('offline'))).toEqual([]);
});
