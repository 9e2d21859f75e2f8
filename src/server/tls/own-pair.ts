// The certificate that the server makes. Invariant: its key is never replaced, since every pin rests on it.

import { createPrivateKey, X509Certificate } from 'node:crypto';
import { existsSync, readFileSync } from 'node:fs';
import { isIP, isIPv6 } from 'node:net';
import { hostname, networkInterfaces } from 'node:os';
import { newPrivateKey, publicKeyOf } from '../../base/certificates/keys.ts';
import type { ConfigPaths } from '../../base/config/paths.ts';
import { DAY_MS } from '../../base/config/units.ts';
import { messageOf } from '../../base/errors/causes.ts';
import { OperatorError } from '../../base/errors/operator-error.ts';
import { writeAtomically } from '../../base/files/atomic-write.ts';
import { withLock } from '../../base/files/lock.ts';
import { withoutBrackets } from '../../base/system/brackets.ts';
import { isWildcard } from '../../doors/control/status.ts';
import type { Pair } from './pair.ts';

/** Long, since a client that trusts the file needs each new one. Apple's systems refuse over 825 days. */
const LIFE_MS = 800 * DAY_MS;
const RENEW_BEFORE_MS = 30 * DAY_MS;
const MOST_NAMES = 100;

export interface Reach {
  host: string;
  publicUrl: string | undefined;
}

/** The stored pair. The certificate is made anew if it is missing, near its end, or lacks a name that callers use. */
export function ownPair(paths: ConfigPaths, reach: Reach): Promise<Pair> {
  // `share` may make the key while a server starts.
  return withLock(paths.tlsKeyFile, async () => {
    if (!existsSync(paths.tlsKeyFile)) writeAtomically(paths.tlsKeyFile, newPrivateKey());
    const key = readOwnKey(paths);
    const stored = storedPair(paths, key);
    const isFit = stored && !isDue(stored) && neededNames(reach).every((name) => covers(stored.leaf, name));
    return isFit ? stored : issue(paths, key, reach);
  });
}

export function isDue({ leaf }: Pair): boolean {
  return Date.parse(leaf.validTo) - Date.now() < RENEW_BEFORE_MS || Date.parse(leaf.validFrom) > Date.now();
}

export async function issue(paths: ConfigPaths, key: string, reach: Reach): Promise<Pair> {
  const { issueCertificate } = await import('../../base/certificates/issue.ts');
  const names = new Set([...neededNames(reach), ...machineAddresses()]);
  const cert = await issueCertificate({
    // A client finds a trusted certificate by this name, so each machine needs its own.
    commonName: `agent-exec on ${hostname()}`.slice(0, 64),
    names: [...names].slice(0, MOST_NAMES),
    use: ['server'],
    publicKey: publicKeyOf(key),
    // A caller's clock may be behind.
    notBefore: new Date(Date.now() - DAY_MS),
    notAfter: new Date(Date.now() + LIFE_MS),
    signer: { privateKey: key },
  });
  writeAtomically(paths.tlsCertFile, cert);
  return { cert, key, leaf: new X509Certificate(cert), isTrusted: false };
}

export function readOwnKey({ tlsKeyFile }: ConfigPaths): string {
  try {
    const key = readFileSync(tlsKeyFile, 'utf8');
    if (createPrivateKey(key).asymmetricKeyDetails?.namedCurve === 'prime256v1') return key;
    throw new Error('it is not a P-256 key');
  } catch (error) {
    throw new OperatorError(
      `The TLS key ${tlsKeyFile} cannot be used (${messageOf(error)}). Restore it, or delete it to get a new key and a new pin.`,
    );
  }
}

function storedPair({ tlsCertFile }: ConfigPaths, key: string): Pair | undefined {
  try {
    const cert = readFileSync(tlsCertFile, 'utf8');
    const leaf = new X509Certificate(cert);
    return leaf.checkPrivateKey(createPrivateKey(key)) ? { cert, key, leaf, isTrusted: false } : undefined;
  } catch {
    return undefined;
  }
}

/** The machine's IPv6 addresses change by the day, so a new one is no reason for a new certificate. */
function neededNames({ host, publicUrl }: Reach): string[] {
  const publicHost = publicUrl ? [withoutBrackets(new URL(publicUrl).hostname)] : [];
  const listening = isWildcard(host) ? machineAddresses().filter((address) => !isIPv6(address)) : [host];
  return ['localhost', '127.0.0.1', '::1', hostname(), ...publicHost, ...listening]
    .map((name) => name.replace(/%.*/, '').toLowerCase())
    .filter((name) => isIP(name) || /^[\w-]+(\.[\w-]+)*$/.test(name))
    .slice(0, MOST_NAMES);
}

function machineAddresses(): string[] {
  const addresses = Object.values(networkInterfaces()).flatMap((list) => list ?? []);
  return addresses.filter(({ scopeid }) => !scopeid).map(({ address }) => address);
}

function covers(leaf: X509Certificate, name: string): boolean {
  return (isIP(name) ? leaf.checkIP(name) : leaf.checkHost(name)) !== undefined;
}
