// A hub's keys, as a host knows them. Nothing of them is stored: each request brings its key's terms, and a job that has
// waited starts only if the hub has vouched for its key within the lease. So while the hub is away, such jobs wait.

import { hash, X509Certificate } from 'node:crypto';
import { readFileSync } from 'node:fs';
import type { Caller } from '../../../core/keys/caller.ts';
import { HUB_OWNER, RELAYED_ID_PREFIX, type Relay } from '../../../core/keys/relay.ts';
import { type KeyScope, scopeFrom } from '../../../core/keys/scope.ts';
import type { HostFiles } from '../folders.ts';
import type { Membership } from '../host/membership.ts';
import type { HostLink } from '../link/link.ts';
import type { FleetParts } from '../parts.ts';
import { TermsCompiler } from './compile-terms.ts';
import { KEY_TERMS, KEYS_CHANGED, type RelayedKey } from './relayed-key.ts';

const LEASE_MS = 5000;
const RENEW_AFTER_MS = 2000;
const GATHER_MS = 20;
/** One that is forgotten is asked about again. */
const MAX_KNOWN_KEYS = 256;

interface HubKeysParts extends Pick<FleetParts, 'keyring' | 'settings' | 'logger'> {
  files: HostFiles;
  membership: Membership;
  link: HostLink;
}

interface KnownKey {
  /** Undefined once it has ended. */
  scope: KeyScope | undefined;
  digest?: string;
  expiresAt?: number | undefined;
  /** By the clock, which unlike a timer goes on while the machine sleeps. */
  confirmedAt: number;
}

export class HubKeys implements Relay {
  readonly #parts: HubKeysParts;
  readonly #compiler: TermsCompiler;
  /** It differs at each join, so what an earlier membership left waiting never starts. */
  readonly #prefix: string;
  readonly #known = new Map<string, KnownKey>();
  /** The keys that the hub is about to be asked about. */
  readonly #due = new Map<string, NodeJS.Timeout>();
  #isOpen = false;

  constructor(parts: HubKeysParts) {
    const { allow, tasks, files } = parts.membership;
    this.#parts = parts;
    this.#compiler = new TermsCompiler(scopeFrom({ name: 'hub', allow, tasks, files }));
    this.#prefix = `${RELAYED_ID_PREFIX}${joinIdOf(parts.files)}:`;
  }

  open(): void {
    const { link, keyring } = this.#parts;
    this.#isOpen = true;
    link.answer(KEYS_CHANGED, () => {
      this.#doubtAll();
      return {};
    });
    link.on('offline', () => this.#doubtAll());
    link.on('online', () => this.#doubtAll());
    keyring.setRelay(this);
  }

  /** Until the keyring is given another relay, no key of the hub's is valid, and none has ended. */
  close(): void {
    this.#isOpen = false;
    for (const timer of this.#due.values()) clearTimeout(timer);
    this.#known.clear();
  }

  /** Whatever the hub sends, the caller is never the operator, a key of this machine or a workspace's. */
  admit(key: RelayedKey): Caller {
    const keyId = this.#prefix + key.id;
    if (this.#isOpen) this.#learn(keyId, key, Date.now());
    return { keyId, name: key.name ? `hub:${key.name}` : 'hub', owner: HUB_OWNER };
  }

  scopeOf(keyId: string): KeyScope | undefined {
    if (!this.#known.has(keyId)) this.#askWithin(keyId, GATHER_MS);
    return this.hasEnded(keyId) ? undefined : this.#known.get(keyId)?.scope;
  }

  hasEnded(keyId: string): boolean {
    if (!keyId.startsWith(this.#prefix)) return true;
    const known = this.#known.get(keyId);
    return known !== undefined && (!known.scope || (known.expiresAt ?? Number.POSITIVE_INFINITY) <= Date.now());
  }

  /** Each answer makes the queue look again, so the lease is renewed for as long as a job of the key is queued. */
  isConfirmed(keyId: string): boolean {
    if (this.hasEnded(keyId)) return false;
    const age = Date.now() - (this.#known.get(keyId)?.confirmedAt ?? 0);
    const isFresh = age >= 0 && age < LEASE_MS;
    this.#askWithin(keyId, isFresh ? Math.max(GATHER_MS, RENEW_AFTER_MS - age) : GATHER_MS);
    return isFresh;
  }

  #learn(keyId: string, key: RelayedKey | null, confirmedAt: number): void {
    const before = this.#known.get(keyId);
    const digest = hash('sha256', JSON.stringify(key));
    const { policy } = this.#parts.settings.current;
    const compile = (): KeyScope | undefined => (key ? this.#compiler.scopeOf(key, policy) : undefined);
    const scope = before?.digest === digest ? before.scope : compile();
    this.#known.delete(keyId);
    this.#known.set(keyId, { scope, digest, expiresAt: key?.expiresAt, confirmedAt });
    const [oldest = ''] = this.#known.keys();
    if (this.#known.size > MAX_KNOWN_KEYS) this.#known.delete(oldest);
  }

  #doubtAll(): void {
    for (const [keyId, known] of this.#known) {
      known.confirmedAt = 0;
      clearTimeout(this.#due.get(keyId));
      this.#due.delete(keyId);
      if (known.scope) this.#askWithin(keyId, GATHER_MS);
    }
    // The jobs' own keys are asked about when the jobs are looked at.
    this.#parts.keyring.emit('change');
  }

  #askWithin(keyId: string, ms: number): void {
    if (!this.#isOpen || !this.#parts.link.isOnline || this.#due.has(keyId) || !keyId.startsWith(this.#prefix)) return;
    this.#due.set(keyId, setTimeout(() => this.#ask(keyId), ms).unref());
  }

  async #ask(keyId: string): Promise<void> {
    const { link, keyring, logger } = this.#parts;
    const turn = this.#due.get(keyId);
    const askedAt = Date.now();
    try {
      const { key } = await link.ask(KEY_TERMS, { id: keyId.slice(this.#prefix.length) }, LEASE_MS);
      // The hub has announced a change meanwhile, and this answer may be from before it.
      if (!this.#isOpen || this.#due.get(keyId) !== turn) return;
      this.#learn(keyId, key, askedAt);
      this.#due.delete(keyId);
      keyring.emit('change');
    } catch (error) {
      logger.debug(`The hub did not vouch for ${keyId}: ${error}`);
      if (!this.#isOpen || this.#due.get(keyId) !== turn) return;
      const lookAgain = (): void => {
        this.#due.delete(keyId);
        keyring.emit('change');
      };
      this.#due.set(keyId, setTimeout(lookAgain, RENEW_AFTER_MS).unref());
    }
  }
}

/** The second label of the name in the host's certificate. */
export function joinIdOf(files: HostFiles): string {
  const names = new X509Certificate(readFileSync(files.credential)).subjectAltName ?? '';
  const joinId = /\.([a-z0-9]+)\.host\.aexec\.internal/.exec(names)?.[1];
  if (!joinId) throw new Error(`${files.credential} is not a host's certificate.`);
  return joinId;
}
