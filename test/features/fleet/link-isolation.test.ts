import { once } from 'node:events';
import { readFileSync, writeFileSync } from 'node:fs';
import { createServer } from 'node:net';
import { join } from 'node:path';
import { text } from 'node:stream/consumers';
import { expect, onTestFinished, test } from 'vitest';
import { ALLOWED } from '../../../src/features/fleet/link/allowances.ts';
import { dial } from '../../../src/features/fleet/link/dial.ts';
import { encodeFrame, PROTOCOL } from '../../../src/features/fleet/link/frames.ts';
import { ECHO, failureOf, Links, newAuthority, topic, until } from '../../support/link.ts';

test("a host's credentials cannot read, command or pose as another host or the hub", async (context) => {
  const links = await Links.start(context);
  const { hub } = links;
  const mine = await links.enrol('mine');
  const other = await links.enrol('other');
  await hub.reload();
  const victim = await links.scriptedHost(other);
  const own = await links.scriptedHost(mine);
  const { connection } = own;
  const victimsInbox = victim.up.replace('.up.', '.down.');

  const refused = [];
  void (async () => {
    for await (const { error } of connection.status()) if (error) refused.push(error.subject);
  })();
  const overheard = [];
  const toRead = ['>', 'ae.>', 'ae.down.*.*.*', victimsInbox, victim.up, 'ae.lost.>', '$SYS.>', '_INBOX.>'];
  for (const subject of toRead)
    connection.subscribe(subject, { callback: (error, got) => error || overheard.push(got) });
  const order = encodeFrame({ type: 'ask', topic: 'echo', body: 'forged' }, 1);
  const lostNotice = `${victim.up.replace('.up.', '.lost.')}.1`;
  const toWrite = [victimsInbox, victim.up, lostNotice, 'ae.config', '$SYS.REQ.SERVER.PING', '$JS.API.INFO'];
  for (const subject of toWrite) connection.publish(subject, order);
  await until(() => refused).toEqual([...toRead, ...toWrite]);

  for (const reply of [victimsInbox, victim.up, lostNotice]) {
    own.send({ type: 'ask', topic: 'echo', body: { host: 'other' } }, undefined, { reply });
    expect((await own.next('reply')).body.host).toBe('mine');
  }
  const asked = hub.ask('other', ECHO, 'private');
  const { number } = await victim.next('ask');
  own.send({ type: 'reply', id: number, body: 'forged' });
  connection.publish(`ae.up.${mine.address}.${victim.up.split('.').at(-1)}`, encodeFrame({ type: 'bye', reason: '' }));
  await connection.flush();
  victim.send({ type: 'reply', id: number, body: 'true' });
  expect(await asked).toBe('true');
  expect(victim.frames.map(({ type }) => type).filter((type) => type !== 'probe')).toEqual(['welcome']);
  expect(overheard).toEqual([]);

  await Promise.all([1, 2, 3].map(() => links.connectAs(mine)));
  expect((await failureOf(links.connectAs(mine))).message).toContain('too many connections');
});

test('a revoked host is cut off at once, and only a fitting certificate gets in', async (context) => {
  const links = await Links.start(context);
  const { hub } = links;
  const bystander = await links.join('bystander');
  const revoked = await links.join('web');
  const stubborn = await links.scriptedHost(revoked);
  const heard = [];
  hub.answer(topic('note'), (host) => heard.push(host));
  const waiting = failureOf(hub.ask('web', ECHO, 1, 600_000));
  stubborn.send({ type: 'ask', topic: 'note' });
  links.roster.remove(revoked.record);
  expect(hub.isOnline('web')).toBe(false);
  expect((await waiting).message).toContain('revoked');
  await stubborn.connection.closed();
  await until(() => revoked.link.fault).toContain('it was revoked');

  await links.join('web');
  const refusalOf = async (host, server = links.servers[0]) => (await failureOf(dial(server, host.files))).message;
  expect(await refusalOf(revoked)).toContain('does not know this machine');
  const stranger = await newAuthority();
  const foreign = await links.enrol('foreign', { authority: stranger });
  const expired = await links.enrol('expired', { notAfter: new Date(Date.now() - 5000) });
  await hub.reload();
  expect(await refusalOf(foreign)).toContain("refuses this machine's certificate");
  expect(await refusalOf(expired)).toContain('certificate expired at');
  const trusted = join(links.home, 'stranger.pem');
  writeFileSync(trusted, stranger.certificate);
  expect(await refusalOf({ files: { ...bystander.files, trusted } })).toContain("this fleet's authority did not give");
  expect(heard).toEqual([]);
  expect(links.log.filter((line) => line.includes('bystander'))).toEqual(['Host bystander is online.']);

  // A greeting that makes the NATS client leave out TLS.
  const plain = createServer((socket) => {
    socket.on('error', () => {}).write('INFO {"version":"2.9.10","max_payload":1000,"tls_available":1}\r\n');
    socket.on('data', () => socket.write('PONG\r\n'));
  }).listen(0, '127.0.0.1');
  await once(plain, 'listening');
  onTestFinished(() => void plain.close());
  const impostor = `127.0.0.1:${plain.address().port}`;
  expect(await refusalOf(bystander, impostor)).toContain('does not use TLS');
  plain.close();
  expect(await refusalOf(bystander, impostor)).toBe(`${impostor} is unreachable (ECONNREFUSED)`);

  // Both authorities are trusted, as in a rotation, and then a host whose files are mended comes back unasked.
  const mended = links.openHost(expired);
  await until(() => mended.fault).toContain('expired');
  writeFileSync(links.files.trusted, readFileSync(links.files.trusted, 'utf8') + stranger.certificate);
  writeFileSync(links.files.brokerCredential, await stranger.credential('broker.aexec.internal', ['server']));
  await hub.reload();
  await links.connectAs({ files: { ...foreign.files, trusted } });
  const identity = `expired.${expired.record.joinId}.host.aexec.internal`;
  writeFileSync(expired.files.credential, await stranger.credential(identity, ['client']));
  await until(() => hub.isOnline('expired')).toBe(true);
  expect(await hub.ask('bystander', ECHO, 1)).toMatchObject({ request: 1 });
});

test('a host that breaks the rules is told why, and disturbs no other', async (context) => {
  const links = await Links.start(context);
  const { hub } = links;
  const odd = await links.enrol('odd');
  const greedy = await links.enrol('greedy');
  await links.join('bystander');
  const goodbyeAfter = async (misbehave, hello) => {
    const host = await links.scriptedHost(odd, hello);
    await misbehave(host);
    const { reason } = await host.next('bye');
    expect(hub.isOnline('odd')).toBe(false);
    await host.connection.close();
    return reason;
  };

  expect(await goodbyeAfter((host) => host.connection.publish(host.up, '{not json\n'))).toContain('malformed');
  expect(await goodbyeAfter((host) => host.send({ type: 'reply', id: 'one' }))).toContain('malformed');
  expect(await goodbyeAfter((host) => host.send({ type: 'open', topic: 'echo' }))).toContain('cannot open a stream');
  const skipOne = (host) => host.connection.publish(host.up, encodeFrame({ type: 'alive' }, 2));
  expect(await goodbyeAfter(skipOne)).toContain('a message was lost');
  const overrun = async (host) => {
    const opening = hub.openStream('odd', ECHO, {});
    const { number: id } = await host.next('open');
    host.send({ type: 'reply', id });
    const reading = failureOf(text(await opening));
    host.send({ type: 'data', id }, Buffer.alloc(500_000));
    expect(await reading).toMatchObject({ kind: 'silent' });
  };
  expect(await goodbyeAfter(overrun)).toContain('past its window');
  const tooNew = { protocol: { newest: PROTOCOL.newest + 2, oldest: PROTOCOL.newest + 1 } };
  expect(await goodbyeAfter(() => {}, tooNew)).toContain('release 9.9.9 cannot work together; upgrade the hub');
  expect((await failureOf(hub.ask('odd', ECHO, 1))).message).toContain('upgrade the hub');

  const oversized = await links.scriptedHost(odd);
  // The client would not send it, if it believed the broker.
  oversized.connection.info.max_payload = 2 ** 22;
  oversized.connection.publish(oversized.up, Buffer.alloc(2 ** 20 + 1));
  await oversized.connection.closed();

  const later = await links.scriptedHost(greedy, { protocol: { newest: PROTOCOL.newest + 1, oldest: 1 }, more: 1 });
  later.send({ type: 'of-a-later-release' });
  later.send({ type: 'ask', topic: 'echo', body: 1 });
  expect((await later.next('reply')).body).toEqual({ host: 'greedy', request: 1 });
  const asked = failureOf(hub.ask('greedy', ECHO, 1));
  later.send({ type: 'fail', id: (await later.next('ask')).number, failure: { kind: 'error', status: 200 } });
  expect(await asked).toMatchObject({ kind: 'malformed' });
  for (let sent = 0; sent < ALLOWED.questions * 3; sent++) later.send({ type: 'ask', topic: 'echo' });
  expect((await later.next('fail')).failure).toMatchObject({ status: 429, code: 'link_busy' });
  while (!later.connection.isClosed()) {
    for (let sent = 0; sent < 5000; sent++) later.connection.publish(later.up, '');
    await Promise.race([later.connection.flush().catch(() => {}), later.connection.closed()]);
  }
  expect(hub.faultOf('greedy')).toContain('shut out for a minute');
  expect((await failureOf(links.connectAs(greedy))).message).toContain('shut out');

  expect(await hub.ask('bystander', ECHO, 1)).toMatchObject({ request: 1 });
  expect(links.log.filter((line) => line.includes('bystander'))).toEqual(['Host bystander is online.']);
});
