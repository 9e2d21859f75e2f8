import { execFile } from 'node:child_process';
import { generateKeyPairSync } from 'node:crypto';
import { once } from 'node:events';
import { writeFileSync } from 'node:fs';
import { createServer } from 'node:https';
import { join } from 'node:path';
import { onTestFinished } from 'vitest';
import { issueCertificate } from '../../../src/base/certificates/issue.ts';
import { newPrivateKey, pinOf, publicKeyOf } from '../../../src/base/certificates/keys.ts';
import { pinAt } from '../../../src/base/certificates/pinned.ts';

export const DAY_MS = 24 * 60 * 60_000;
export const WRONG_PIN = `sha256//${'A'.repeat(43)}=`;

/** A certificate and its key. It is self-signed unless there is a `signer`, and `from` and `to` are days from now. */
export async function makePair({ key = newPrivateKey(), signer, from = -1, to = 90, ...terms } = {}) {
  const cert = await issueCertificate({
    commonName: 'test',
    names: ['localhost'],
    use: ['server'],
    publicKey: publicKeyOf(key),
    notBefore: new Date(Date.now() + from * DAY_MS),
    notAfter: new Date(Date.now() + to * DAY_MS),
    signer: signer ? { privateKey: signer.key, certificate: signer.cert } : { privateKey: key },
    ...terms,
  });
  return { cert, key, pin: pinOf(cert) };
}

export function rsaKey() {
  return generateKeyPairSync('rsa', { modulusLength: 2048 }).privateKey.export({ type: 'pkcs1', format: 'pem' });
}

export function writePair(folder, { cert, key }, name = 'own') {
  const files = { certFile: join(folder, `${name}.crt`), keyFile: join(folder, `${name}.key`) };
  writeFileSync(files.certFile, cert);
  writeFileSync(files.keyFile, key, { mode: 0o600 });
  return { ...files, flags: ['--tls-cert', files.certFile, '--tls-key', files.keyFile] };
}

export const servedPin = ({ url }) => pinAt(new URL(url), 30_000);

/** Another HTTPS server, which counts the bytes of requests that reach it. */
export async function otherServer() {
  const pair = await makePair();
  const other = { pin: pair.pin, bytes: 0 };
  const server = createServer(pair, (_request, response) => response.end('{}'));
  server.on('secureConnection', (socket) => socket.on('data', ({ length }) => (other.bytes += length)));
  await once(server.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => server.close().closeAllConnections());
  return Object.assign(other, { url: `https://127.0.0.1:${server.address().port}` });
}

export function runTool(file, args, env = {}) {
  return new Promise((resolve) => {
    execFile(file, args, { env }, (error, stdout) => resolve({ code: error?.code ?? 0, stdout }));
  });
}
