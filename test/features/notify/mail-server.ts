import { once } from 'node:events';
import { text } from 'node:stream/consumers';
import { SMTPServer } from 'smtp-server';
import { onTestFinished } from 'vitest';
import { issueCertificate } from '../../../src/base/certificates/issue.ts';
import { newPrivateKey, publicKeyOf } from '../../../src/base/certificates/keys.ts';

export const LOGIN = { user: 'ops@example.com', password: 'pä ss:word-0123' };
const DAY = 86_400_000;

export async function issue(terms, signer) {
  const key = newPrivateKey();
  const life = { notBefore: new Date(Date.now() - 2 * DAY), notAfter: new Date(Date.now() + DAY) };
  const own = { publicKey: publicKeyOf(key), signer: signer ?? { privateKey: key } };
  return { key, cert: await issueCertificate({ ...life, ...own, ...terms }) };
}

export const AUTHORITY = await issue({ commonName: 'Test authority', use: 'authority' });

export function serverCertificate(terms = {}) {
  const signer = { privateKey: AUTHORITY.key, certificate: AUTHORITY.cert };
  return issue({ commonName: 'mail', use: ['server'], names: ['127.0.0.1', 'localhost'], ...terms }, signer);
}

export const refusal = (responseCode, words) => Object.assign(new Error(words), { responseCode });

/** A real SMTP server on loopback. It answers mails with the errors in `scripted` first, and keeps those too. */
export async function mailServer(options = {}) {
  const service = { mails: [], logins: [], scripted: [] };
  const server = new SMTPServer({
    ...(await serverCertificate()),
    authOptional: true,
    allowInsecureAuth: true,
    disableReverseLookup: true,
    closeTimeout: 1,
    onAuth({ username, password }, { secure }, done) {
      service.logins.push({ username, secure });
      if (username === LOGIN.user && password === LOGIN.password) return done(null, { user: username });
      done(refusal(535, `Not ${password} (${Buffer.from(`\0${username}\0${password}`).toString('base64')})`));
    },
    async onData(stream, { envelope, secure, user }, done) {
      const about = { from: envelope.mailFrom.address, to: envelope.rcptTo.map(({ address }) => address) };
      service.mails.push({ ...about, secure, user, ...parseMail(await text(stream)) });
      done(service.scripted.shift());
    },
    ...options,
  });
  // A client that refuses the certificate hangs up.
  server.on('error', () => {});
  await once(server.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => new Promise((resolve) => server.close(resolve)));
  const { port } = server.server.address();
  return Object.assign(service, { port, notifier: { type: 'email', to: ['root@localhost'], host: '127.0.0.1', port } });
}

function parseMail(raw) {
  const end = raw.indexOf('\r\n\r\n');
  const fields = raw.slice(0, end).split(/\r\n(?![ \t])/);
  const decodeWords = (value) =>
    value.replace(/=\?UTF-8\?([BQ])\?(.*?)\?=(?: (?==\?))?/g, (_, kind, data) =>
      kind === 'B' ? Buffer.from(data, 'base64') : unquote(data.replaceAll('_', ' ')),
    );
  const pairs = fields.map((field) => /^(.*?): *(.*)/.exec(field.replaceAll('\r\n', '')));
  const headers = Object.fromEntries(pairs.map(([, name, value]) => [name.toLowerCase(), decodeWords(value.trim())]));
  const decode = { base64: (data) => Buffer.from(data, 'base64').toString(), 'quoted-printable': unquote };
  const body = (decode[headers['content-transfer-encoding']] ?? String)(raw.slice(end + 4));
  return { headers, body: body.replaceAll('\r\n', '\n') };
}

function unquote(data) {
  return decodeURIComponent(data.replaceAll('=\r\n', '').replaceAll('%', '=25').replaceAll('=', '%'));
}
