import { once } from 'node:events';
import { writeFileSync } from 'node:fs';
import { createServer } from 'node:net';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { PLAIN_ACCESS } from '../../../src/base/log/rotating-file.ts';
import { guardedAccess } from '../../../src/core/paths/exposed-file.ts';
import { sendEmail } from '../../../src/features/notify/channels/email.ts';
import { mailRouteOf } from '../../../src/features/notify/email-settings.ts';
import { NOTIFY_SECTION } from '../../../src/features/notify/settings.ts';
import { Machine } from '../../support/machine.ts';
import { AUTHORITY, issue, LOGIN, mailServer, refusal, serverCertificate } from './mail-server.ts';
import { rig } from './rig.ts';

const NO_TLS = { disabledCommands: ['STARTTLS'] };
const TRUSTING = { caFile: 'ca.pem' };

/** The outcome of a test message through each notifier: `true`, or the error. */
async function tryAll(notifiers, dotEnv) {
  const { machine, notifications } = await rig({ notifiers }, { dotEnv, isOpen: false });
  machine.writeConfig('ca.pem', `\uFEFFOur authority\n${AUTHORITY.cert}`.replaceAll('\n', '\r\n'));
  const tries = Object.keys(notifiers).map(async (id) => [id, (await notifications.test(id)).error ?? true]);
  return Object.fromEntries(await Promise.all(tries));
}

test.each([
  [{ host: 'localhost' }, [25, 'starttls', false]],
  [{ host: '::1', tls: 'none' }, [25, 'none', false]],
  [{ host: 'localhost', tls: 'starttls' }, [25, 'starttls', true]],
  [{ host: '127.0.0.1', caFile: 'ca.pem' }, [25, 'starttls', true]],
  [{ host: 'smtp.example.com' }, [587, 'starttls', true]],
  [{ host: '127.0.0.1.example.com', port: 25 }, [25, 'starttls', true]],
  [{ host: 'smtp.example.com', port: 465 }, [465, 'implicit', true]],
  [{ host: 'smtp.example.com', tls: 'implicit' }, [465, 'implicit', true]],
])('the port and the TLS of %j', (server, [port, tls, isStrict]) => {
  expect(mailRouteOf(server)).toEqual({ port, tls, isStrict });
});

test.each([
  [{ host: 'smtp.example.com', tls: 'none' }, 'only a server on localhost'],
  [{ host: 'smtp.example.com:587' }, 'the port goes in "port"'],
  [{ tls: 'none', caFile: 'ca.pem' }, 'remove one of the two'],
  [{ user: 'ops' }, 'give both or neither'],
  [{ to: [] }, '1 to 50'],
  [{ to: Array(51).fill('a@b') }, '1 to 50'],
  [{ to: 'a@b, c@d' }, 'one plain address'],
  [{ from: 'a@b\r\nBcc: c@d' }, 'one plain address'],
])('the settings refuse %j', (keys, advice) => {
  const { error } = NOTIFY_SECTION.shape.notifiers.safeParse({ mail: { type: 'email', to: 'a@b', ...keys } });
  expect(error.issues.map(({ message }) => message)).toEqual([expect.stringContaining(advice)]);
});

test('it logs in and sends over STARTTLS and over implicit TLS, trusting a private authority', async () => {
  const [upgraded, implicit] = await Promise.all([mailServer(), mailServer({ secure: true })]);
  const fromEnv = { user: { env: 'SMTP_USER' }, password: { env: 'SMTP_PASSWORD' } };
  const notifiers = {
    upgraded: { ...upgraded.notifier, ...TRUSTING, ...fromEnv },
    implicit: { ...implicit.notifier, ...TRUSTING, ...LOGIN, tls: 'implicit', from: 'cron@example.com' },
  };
  const dotEnv = `SMTP_USER=${LOGIN.user}\nSMTP_PASSWORD="${LOGIN.password}"\n`;
  expect(await tryAll(notifiers, dotEnv)).toEqual({ upgraded: true, implicit: true });
  expect(upgraded.mails).toMatchObject([{ secure: true, user: LOGIN.user, from: LOGIN.user, to: ['root@localhost'] }]);
  expect(implicit.mails).toMatchObject([{ secure: true, user: LOGIN.user, from: 'cron@example.com' }]);
  expect([...upgraded.logins, ...implicit.logins]).toMatchObject([{ secure: true }, { secure: true }]);
});

test('a server on this machine needs neither TLS nor a trusted certificate', async () => {
  const [untrusted, plain, declined] = await Promise.all([mailServer(), mailServer(NO_TLS), mailServer()]);
  await tryAll({ a: untrusted.notifier, b: plain.notifier, c: { ...declined.notifier, tls: 'none' } });
  expect([untrusted, plain, declined].map(({ mails }) => mails[0].secure)).toEqual([true, false, false]);
});

test('without verified TLS neither the login nor the mail is sent, and the error says what to change', async () => {
  const servers = await Promise.all([
    mailServer(NO_TLS),
    mailServer(),
    mailServer({ secure: true }),
    mailServer(await serverCertificate({ names: ['other.example.com'] })),
    mailServer(await serverCertificate({ notAfter: new Date(Date.now() - 60_000) })),
  ]);
  const [stripped, upgraded, implicit, misnamed, expired] = servers.map(({ notifier }) => ({ ...notifier, ...LOGIN }));
  // The system reads this as 127.0.0.1, while the notifier takes it for another machine's name.
  const elsewhere = { host: '127.1' };
  expect(
    await tryAll({
      stripped: { ...stripped, tls: 'starttls' },
      strippedElsewhere: { ...stripped, ...elsewhere },
      untrusted: { ...upgraded, ...elsewhere },
      untrustedImplicit: { ...implicit, tls: 'implicit' },
      misnamed: { ...misnamed, ...TRUSTING },
      expired: { ...expired, ...TRUSTING },
      notImplicit: { ...upgraded, ...TRUSTING, tls: 'implicit' },
      noAuthority: { ...upgraded, caFile: 'settings.json' },
    }),
  ).toEqual({
    stripped: expect.stringContaining('offers no STARTTLS'),
    strippedElsewhere: expect.stringContaining('offers no STARTTLS'),
    untrusted: expect.stringContaining('"caFile"'),
    untrustedImplicit: expect.stringContaining('"caFile"'),
    misnamed: expect.stringContaining('give that name as "host"'),
    expired: expect.stringContaining('renew it'),
    notImplicit: expect.stringContaining('set "tls" to "starttls"'),
    noAuthority: expect.stringContaining('readable PEM file'),
  });
  expect(servers.flatMap(({ logins, mails }) => [...logins, ...mails])).toEqual([]);
});

test('a refusal names the key to change, and never the password', async () => {
  const refuseBad = ({ address }, _session, done) => done(address.startsWith('bad') ? refusal(550, 'No') : null);
  const open = await mailServer({ onMailFrom: refuseBad, onRcptTo: refuseBad });
  const [closed, silent] = await Promise.all([mailServer({ authOptional: false }), mailServer({ onConnect() {} })]);
  expect(
    await tryAll({
      login: { ...closed.notifier, user: 'ops', password: 'pw1' },
      noLogin: closed.notifier,
      sender: { ...open.notifier, from: 'bad@example.com' },
      all: { ...open.notifier, to: 'bad@example.com' },
      some: { ...open.notifier, to: ['bad@example.com', 'good@example.com'] },
      silent: { ...silent.notifier, timeoutMs: 50 },
    }),
  ).toEqual({
    login: 'the mail server refused the login; check "user" and "password": 535 Not [secret] ([secret])',
    noLogin: expect.stringContaining('wants a login'),
    sender: expect.stringContaining('set "from"'),
    all: expect.stringContaining('refused the recipients'),
    some: expect.stringContaining('refused bad@example.com, and took the mail for the others'),
    silent: expect.stringContaining('no answer within'),
  });
  expect(open.mails).toMatchObject([{ to: ['good@example.com'] }]);
});

test('a 4xx is tried again under the same Message-ID, and a 5xx is given up', async () => {
  const { notifier, mails, scripted } = await mailServer(NO_TLS);
  const { task, clock, drained, waiting, inbox } = await rig({ notifiers: { mail: notifier } });
  scripted.push(refusal(451, 'Later'), null, refusal(554, 'Spam'));
  task('task.failed', 'first');
  await expect.poll(() => waiting()[0].due_at).toBeGreaterThan(clock.now());
  clock.advance(1000);
  await drained();
  task('task.failed', 'second');
  await drained();
  const [first, again, second, ...more] = mails.map(({ headers }) => headers['message-id']);
  expect([again, more]).toEqual([first, []]);
  expect(second).not.toBe(first);
  expect(inbox.list().find(({ type }) => type === 'notify.failed').text).toContain('554 Spam');
});

test('a stop ends a mail that hangs, and keeps it for the next start', async () => {
  const steps = [];
  const { notifier } = await mailServer({ onMailFrom: () => steps.push('hangs'), onClose: () => steps.push('closed') });
  const { task, notifications, waiting } = await rig({ notifiers: { mail: { ...notifier, timeoutMs: 300_000 } } });
  task('task.failed', 'backup');
  await expect.poll(() => steps).toEqual(['hangs']);
  await notifications.close();
  expect(waiting()).toHaveLength(1);
  await expect.poll(() => steps).toEqual(['hangs', 'closed']);
});

function sendDirectly(notifier, words, more) {
  const message = { id: 'msg_1', timestamp: '2026-03-01T03:00:04.000Z', title: 'Title', text: 'Text', ...words };
  const means = { signal: new AbortController().signal, fileAccess: PLAIN_ACCESS, ...more };
  return sendEmail({ ...notifier, timeoutMs: 60_000 }, message, means);
}

test('text stays text', async () => {
  const { notifier, mails } = await mailServer(NO_TLS);
  const text = 'Bcc: other@example.com\n\n.\nRCPT TO:<other@example.com>\n..\n<b>Größe</b> file:///etc/hostname';
  await sendDirectly(notifier, { title: 'Größe 日本語 🙂\r\nBcc: other@example.com', text });
  expect(mails).toMatchObject([{ to: ['root@localhost'], body: `${text}\n` }]);
  expect(mails[0].headers).not.toHaveProperty('bcc');
  expect(mails[0].headers).toMatchObject({
    subject: 'Größe 日本語 🙂 Bcc: other@example.com',
    'auto-submitted': 'auto-generated',
    'content-type': 'text/plain; charset=utf-8',
    date: 'Sun, 01 Mar 2026 03:00:04 +0000',
  });
});

test('a connection that breaks is a failure that may pass', async () => {
  const server = createServer((socket) => socket.destroy()).listen(0, '127.0.0.1');
  onTestFinished(() => void server.close());
  await once(server, 'listening');
  const notifier = { to: ['root@localhost'], host: '127.0.0.1', port: server.address().port };
  await expect(sendDirectly(notifier)).rejects.toMatchObject({
    isFinal: false,
    message: expect.stringContaining('"port"'),
  });
});

test('a certificate that signs itself serves as caFile, unless a sandboxed command could replace it', async () => {
  const { work } = new Machine();
  const own = await issue({ commonName: 'mail', use: ['server'], names: ['127.0.0.1'] });
  const { notifier } = await mailServer(own);
  writeFileSync(join(work, 'ca.pem'), own.cert);
  await sendDirectly({ ...notifier, ...TRUSTING }, {}, { paths: { folder: work } });
  const means = { paths: { folder: work }, fileAccess: guardedAccess(() => [work]) };
  await expect(sendDirectly({ ...notifier, ...TRUSTING }, {}, means)).rejects.toThrow('could replace');
});
