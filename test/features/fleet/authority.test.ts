import { readFileSync, rmSync, statSync } from 'node:fs';
import { expect, test, vi } from 'vitest';
import { isSignedBy, newPrivateKey, publicKeyOf } from '../../../src/base/certificates/keys.ts';
import { Authority } from '../../../src/features/fleet/authority/authority.ts';
import { certificatesIn, readCertificate } from '../../../src/features/fleet/authority/certificates.ts';
import { hubFiles } from '../../../src/features/fleet/folders.ts';
import { tempFolder } from '../../support/temp.ts';

const DAY_MS = 86_400_000;

async function newAuthority() {
  const files = hubFiles({ folder: tempFolder() });
  const authority = await Authority.create(files, 90 * DAY_MS);
  return { files, authority, root: readCertificate(files.trusted) };
}

test("a host's certificate names that host alone, serves no connection and signs nothing", async () => {
  const { files, authority, root } = await newAuthority();
  const name = 'n'.repeat(63);
  const [certificate] = certificatesIn(
    await authority.signForHost({ name, joinId: 'j1' }, publicKeyOf(newPrivateKey())),
  );
  expect(isSignedBy(certificate, root)).toBe(true);
  expect(certificate).toMatchObject({ ca: false, subjectAltName: `DNS:${name}.j1.host.aexec.internal` });
  expect(certificate.keyUsage).toEqual(['1.3.6.1.5.5.7.3.2']);
  expect(statSync(files.authority).mode & 0o777).toBe(0o600);
});

test("the hub's own certificates get new keys at half their life, and a missing one is made again", async (context) => {
  const { files, authority } = await newAuthority();
  const keyOf = (file) => publicKeyOf(readFileSync(file, 'utf8'));
  const before = [files.hubCredential, files.brokerCredential].map(keyOf);
  context.onTestFinished(() => vi.useRealTimers());
  vi.setSystemTime(Date.now() + 44 * DAY_MS);
  expect(await authority.writeOwnFiles()).toBe(false);
  vi.setSystemTime(Date.now() + 2 * DAY_MS);
  expect(await authority.writeOwnFiles()).toBe(true);
  expect(new Set([...before, ...[files.hubCredential, files.brokerCredential].map(keyOf)]).size).toBe(4);
  rmSync(files.brokerCredential);
  expect(await authority.writeOwnFiles()).toBe(true);
  expect(authority.ownExpiresAt).toBeGreaterThan(Date.now() + 89 * DAY_MS);
});

test('the old authority vouches for the broker until a rotation ends, also across a crash', async () => {
  const { files, authority, root } = await newAuthority();
  await authority.beginRotation(Date.now() + DAY_MS);
  const restarted = new Authority(files, 90 * DAY_MS);
  await restarted.writeOwnFiles();
  const [next, old] = certificatesIn(readFileSync(files.trusted, 'utf8'));
  expect(old.raw).toEqual(root.raw);
  expect(isSignedBy(readCertificate(files.brokerCredential), old)).toBe(true);
  expect(isSignedBy(readCertificate(files.hubCredential), next)).toBe(true);

  restarted.endRotation();
  await restarted.writeOwnFiles();
  expect(certificatesIn(readFileSync(files.trusted, 'utf8'))).toHaveLength(1);
  expect(isSignedBy(readCertificate(files.brokerCredential), next)).toBe(true);
});
