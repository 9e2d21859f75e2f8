// Invariant: `authority.json` changes in one rename, and `writeOwnFiles` makes the other files follow from it. So a
// crash at any step is mended by calling that again.

import { existsSync, mkdirSync, readFileSync } from 'node:fs';
import * as z from 'zod';
import { isSignedBy } from '../../../base/certificates/keys.ts';
import { openJsonFile } from '../../../base/config/json-file.ts';
import { writeAtomically } from '../../../base/files/atomic-write.ts';
import { WatchedFile } from '../../../base/files/watched-file.ts';
import type { HubFiles } from '../folders.ts';
import { BROKER_IDENTITY, HUB_IDENTITY, identityOf, PAIRING_IDENTITY } from '../names.ts';
import { expiryOf, fingerprintOf, readCertificate } from './certificates.ts';
import { certificateOf, newCredential, newSigner, type Signer, type Subject, sign } from './signer.ts';

const signerSchema = z.strictObject({ privateKey: z.string(), certificate: z.string() });

const storedSchema = z.strictObject({
  version: z.literal(1),
  current: signerSchema,
  /** During a rotation, the authority that is being replaced. */
  previous: signerSchema.extend({ endsAt: z.int() }).optional(),
});

type Stored = z.output<typeof storedSchema>;

interface OwnCredential extends Omit<Subject, 'publicKey'> {
  file: string;
  signer: Signer;
}

/** The fleet's private authority, which signs the certificates of the hub, its broker and its hosts. */
export class Authority {
  readonly #files: HubFiles;
  readonly #lifeMs: number;
  #stored: Stored;

  /** `lifeMs` is the lifetime of the certificates that it signs. */
  constructor(files: HubFiles, lifeMs: number) {
    this.#files = files;
    this.#lifeMs = lifeMs;
    this.#stored = openJsonFile(new WatchedFile(files.authority), '').read(storedSchema);
  }

  static async create(files: HubFiles, lifeMs: number): Promise<Authority> {
    mkdirSync(files.folder, { recursive: true, mode: 0o700 });
    writeAtomically(files.authority, JSON.stringify({ version: 1, current: await newSigner() }));
    const authority = new Authority(files, lifeMs);
    await authority.writeOwnFiles();
    return authority;
  }

  get certificate(): string {
    return this.#stored.current.certificate;
  }

  get fingerprint(): string {
    return fingerprintOf(certificateOf(this.#stored.current));
  }

  /** The certificate of each authority that is trusted now, the current one first. */
  get trusted(): string {
    const { current, previous } = this.#stored;
    return current.certificate + (previous?.certificate ?? '');
  }

  /** Set during a rotation. */
  get overlapEndsAt(): number | undefined {
    return this.#stored.previous?.endsAt;
  }

  /** When the first of the hub's own certificates ends. */
  get ownExpiresAt(): number {
    const certificates = this.#ownCredentials().map(({ file }) => readCertificate(file));
    return Math.min(...certificates.map((certificate) => (certificate ? expiryOf(certificate) : 0)));
  }

  /** The half life of a certificate that ends then. */
  renewalTime(expiresAt: number): number {
    return expiresAt - this.#lifeMs / 2;
  }

  signForHost(host: { name: string; joinId: string }, publicKey: string): Promise<string> {
    return sign(this.#stored.current, { identity: identityOf(host), role: 'client', publicKey }, this.#lifeMs);
  }

  newPairingCredential(lifeMs: number): Promise<string> {
    return newCredential(this.#stored.current, { identity: PAIRING_IDENTITY, role: 'server' }, lifeMs);
  }

  /** Writes whichever of the hub's own files is missing, out of date or past its half life. Says whether any was. */
  async writeOwnFiles(): Promise<boolean> {
    const { trusted } = this.#files;
    const isTrustStale = !existsSync(trusted) || readFileSync(trusted, 'utf8') !== this.trusted;
    if (isTrustStale) writeAtomically(trusted, this.trusted);
    const due = this.#ownCredentials().filter((credential) => this.#isDue(credential));
    for (const { file, signer, ...subject } of due) {
      writeAtomically(file, await newCredential(signer, subject, this.#lifeMs));
    }
    return isTrustStale || due.length > 0;
  }

  async beginRotation(endsAt: number): Promise<void> {
    const current = await newSigner();
    this.#store({ version: 1, current, previous: { ...this.#stored.current, endsAt } });
  }

  endRotation(): void {
    this.#store({ version: 1, current: this.#stored.current });
  }

  #store(stored: Stored): void {
    writeAtomically(this.#files.authority, JSON.stringify(stored));
    this.#stored = stored;
  }

  /** During a rotation the previous authority signs for the broker, since a host that was away trusts no other. */
  #ownCredentials(): OwnCredential[] {
    const { current, previous = current } = this.#stored;
    return [
      { file: this.#files.hubCredential, identity: HUB_IDENTITY, role: 'client', signer: current },
      { file: this.#files.brokerCredential, identity: BROKER_IDENTITY, role: 'server', signer: previous },
    ];
  }

  #isDue({ file, signer }: OwnCredential): boolean {
    const certificate = readCertificate(file);
    if (!certificate || !isSignedBy(certificate, certificateOf(signer))) return true;
    return this.renewalTime(expiryOf(certificate)) <= Date.now();
  }
}
