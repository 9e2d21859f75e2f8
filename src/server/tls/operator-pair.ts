// The operator's certificate and key. Invariant: a refusal names the file, and quotes nothing of what it holds.

import { createPrivateKey, type KeyObject, type X509Certificate } from 'node:crypto';
import { closeSync, constants, fstatSync, openSync, readFileSync } from 'node:fs';
import { createSecureContext } from 'node:tls';
import type { CertificateFiles } from '../../base/config/tls-options.ts';
import { codeOf, messageOf } from '../../base/errors/causes.ts';
import { OperatorError } from '../../base/errors/operator-error.ts';
import { isWithin, movableLink, routeOf } from '../../core/paths/route.ts';
import type { Pair } from './pair.ts';
import { certificatesIn, isTrusted } from './trust.ts';

const MOST_BYTES = 1024 * 1024;

/**
 * Throws unless the files hold a pair that can be served. If they still hold `served`, that is returned.
 * `writable` are the folders that sandboxed commands may write.
 */
export function operatorPair(files: CertificateFiles, writable: readonly string[], served?: Pair): Pair {
  const { certFile, keyFile } = files;
  const cert = readPem('certificate', certFile, writable);
  const key = readPem('key', keyFile, writable);
  if (cert === served?.cert && key === served.key) return served;
  const [leaf, ...issuers] = parseChain(certFile, cert);
  if (!leaf.checkPrivateKey(parseKey(keyFile, key))) {
    throw refusal('key', keyFile, `does not belong to the first certificate in ${certFile}. Give the pair's two files`);
  }
  const [from, to] = [new Date(leaf.validFrom), new Date(leaf.validTo)];
  if (to.getTime() < Date.now()) throw refusal('certificate', certFile, `expired at ${to.toISOString()}. Renew it`);
  if (from.getTime() > Date.now()) {
    throw refusal('certificate', certFile, `is not valid until ${from.toISOString()}. Check this machine's clock`);
  }
  try {
    createSecureContext({ cert, key });
  } catch (error) {
    throw refusal('certificate', certFile, `cannot be served (${messageOf(error)}). Get a new one`);
  }
  return { cert, key, leaf, isTrusted: isTrusted([leaf, ...issuers]) };
}

function readPem(what: string, file: string, writable: readonly string[]): string {
  let descriptor: number | undefined;
  try {
    const route = routeOf(file);
    if (isWithin(route.real, ...writable) || movableLink(route, writable)) {
      throw refusal(what, file, 'lies where a sandboxed command could replace it. Keep it in another folder');
    }
    // Opening a FIFO would otherwise stop the whole server.
    descriptor = openSync(file, constants.O_RDONLY | constants.O_NONBLOCK);
    const stat = fstatSync(descriptor);
    if (!stat.isFile() || stat.size > MOST_BYTES) throw refusal(what, file, 'is not a file of at most 1 MiB');
    if (stat.size === 0) throw refusal(what, file, 'is empty');
    return readFileSync(descriptor, 'utf8');
  } catch (error) {
    if (error instanceof OperatorError) throw error;
    if (codeOf(error) === 'ENOENT') throw refusal(what, file, 'does not exist');
    throw refusal(what, file, `cannot be read (${codeOf(error) ?? messageOf(error)}). Let this user read it`);
  } finally {
    if (descriptor !== undefined) closeSync(descriptor);
  }
}

function parseChain(file: string, text: string): [X509Certificate, ...X509Certificate[]] {
  try {
    const [leaf, ...issuers] = certificatesIn(text);
    if (leaf) return [leaf, ...issuers];
  } catch {
    throw refusal('certificate', file, 'is damaged or cut short');
  }
  throw refusal('certificate', file, 'holds no PEM certificate');
}

function parseKey(file: string, text: string): KeyObject {
  if (/^(-----BEGIN |Proc-Type: 4,)ENCRYPTED/m.test(text)) {
    throw refusal('key', file, 'is encrypted. Give a copy without a passphrase, which `openssl pkey` can write');
  }
  try {
    return createPrivateKey(text);
  } catch {
    throw refusal('key', file, 'holds no PEM private key');
  }
}

function refusal(what: string, file: string, fault: string): OperatorError {
  return new OperatorError(`The TLS ${what} ${file} ${fault}.`);
}
