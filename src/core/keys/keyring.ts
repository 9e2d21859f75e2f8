import { timingSafeEqual } from 'node:crypto';
import { EventEmitter } from 'node:events';
import type { ConfigPaths } from '../../base/config/paths.ts';
import { messageOf } from '../../base/errors/causes.ts';
import { WatchedFile } from '../../base/files/watched-file.ts';
import { MAX_TIMER_MS } from '../../base/system/longest-timer.ts';
import type { Caller } from './caller.ts';
import { digestOf, keyIdOf } from './digest.ts';
import { NAMED_KEY, readKeys, type StoredKey, stateOf } from './key-file.ts';
import { KeyUse } from './key-use.ts';
import { isRelayed, NO_RELAY, type Relay } from './relay.ts';
import { type KeyScope, scopeFrom, WHOLE } from './scope.ts';

const HIDDEN_KEY = '[key]';
const FLEET_TOKEN = /aef_[\w-]{90,}/g;
/** A shorter key is found in ordinary words too, and hiding it there would garble them. */
const SHORTEST_HIDDEN_KEY = 8;

interface NamedKey {
  stored: StoredKey;
  digest: Buffer;
  caller: Caller;
  scope: KeyScope;
}

/** Only `ended` is final. While `keys.json` is invalid, a key that it might hold is `unknown`, as is a hub's until the hub tells. */
type KeyStanding = 'valid' | 'ended' | 'unknown';

interface KeyringEvents {
  /** A named key has stopped working, if only because the file is invalid. */
  ended: [keyId: string];
  fault: [message: string];
  /** Any key's standing may differ. */
  change: [];
}

/** The keys that open the server. */
export class Keyring extends EventEmitter<KeyringEvents> {
  readonly main: Caller;
  readonly operator: Caller;
  readonly use: KeyUse;
  /** Why `keys.json` cannot be read. While it is set, no named key is valid. */
  fault: string | undefined;
  readonly #apiKey: string;
  readonly #digest: Buffer;
  readonly #file: WatchedFile;
  #named: NamedKey[] = [];
  #count = 1;
  /** Undefined until the server knows whether it is a host. */
  #relay: Relay | undefined;
  #expiryTimer: NodeJS.Timeout | undefined;

  constructor(apiKey: string, paths: ConfigPaths) {
    super();
    this.#apiKey = apiKey;
    this.#digest = digestOf(apiKey);
    this.main = { keyId: keyIdOf(this.#digest), owner: 'main' };
    this.operator = { ...this.main, isOperator: true };
    this.use = new KeyUse(paths);
    this.#file = new WatchedFile(paths.keysFile);
    this.#load();
  }

  /** Digests are compared, so the time taken tells nothing of a key, not even its length. */
  identify(key: string): Caller | undefined {
    const digest = digestOf(key);
    const caller = timingSafeEqual(digest, this.#digest)
      ? this.main
      : this.refresh().find((named) => timingSafeEqual(digest, named.digest))?.caller;
    if (caller) this.use.note(caller.keyId);
    return caller;
  }

  /** Undefined unless the caller's key is valid now. */
  scopeOf({ keyId, isOperator }: Pick<Caller, 'keyId' | 'isOperator'>): KeyScope | undefined {
    if (isOperator || keyId === this.main.keyId) return WHOLE;
    if (isRelayed({ keyId })) return this.#relay?.scopeOf(keyId);
    return this.refresh().find((named) => named.caller.keyId === keyId)?.scope;
  }

  /** The one answer to whether what belongs to a key, such as its waiting jobs, is to end. */
  standingOf(caller: Pick<Caller, 'keyId' | 'isOperator'>): KeyStanding {
    if (this.scopeOf(caller)) return 'valid';
    if (isRelayed(caller)) return this.#relay?.hasEnded(caller.keyId) ? 'ended' : 'unknown';
    return this.fault ? 'unknown' : 'ended';
  }

  /** Whether a job of this key may leave the queue. A hub's key may have been revoked unheard. */
  isConfirmed(keyId: string): boolean {
    return !isRelayed({ keyId }) || this.#relay?.isConfirmed(keyId) === true;
  }

  get relay(): Relay | undefined {
    return this.#relay;
  }

  setRelay(relay: Relay): void {
    if (relay === this.#relay) return;
    this.#relay = relay;
    this.emit('change');
  }

  /** How many keys share the server, `API_KEY` included, and a hub as one. While the file is invalid, as many as before. */
  count(): number {
    this.refresh();
    return this.#count + (this.#relay && this.#relay !== NO_RELAY ? 1 : 0);
  }

  /** How much of a common limit one key may take. With several keys, a quarter is kept for the others. */
  shareOf(limit: number): number {
    return this.count() === 1 || limit <= 1 ? limit : Math.floor(limit * 0.75);
  }

  /** The caller that a named key would be, if it is valid. */
  callerNamed(name: string): Caller | undefined {
    return this.refresh().find(({ stored }) => stored.name === name)?.caller;
  }

  /** Looks at the file and the clock, and returns the named keys that are valid now. */
  refresh(): readonly NamedKey[] {
    if (this.#file.refresh() || this.#named.some(({ stored }) => stateOf(stored) !== 'active')) this.#load();
    return this.#named;
  }

  readonly redact = (text: string): string => {
    const withoutMain = this.#apiKey.length < SHORTEST_HIDDEN_KEY ? text : text.replaceAll(this.#apiKey, HIDDEN_KEY);
    return withoutMain.replace(NAMED_KEY, HIDDEN_KEY).replace(FLEET_TOKEN, '[token]');
  };

  readonly holdsKey = (text: string): boolean => text === this.#apiKey || this.redact(text) !== text;

  #load(): void {
    const before = this.#named;
    try {
      this.#named = readKeys(this.#file).flatMap((stored) => (stateOf(stored) === 'active' ? [activate(stored)] : []));
      this.#count = 1 + this.#named.length;
      this.fault = undefined;
    } catch (error) {
      this.#named = [];
      this.fault = messageOf(error);
      this.emit('fault', this.fault);
    }
    this.#awaitExpiry();
    for (const { caller } of before) {
      if (!this.#named.some((named) => named.caller.keyId === caller.keyId)) this.emit('ended', caller.keyId);
    }
    this.emit('change');
  }

  #awaitExpiry(): void {
    clearTimeout(this.#expiryTimer);
    const waits = this.#named.flatMap(({ stored }) =>
      stored.expiresAt ? Date.parse(stored.expiresAt) - Date.now() : [],
    );
    this.#expiryTimer = setTimeout(() => this.#load(), Math.max(1, Math.min(MAX_TIMER_MS, ...waits))).unref();
  }
}

function activate(stored: StoredKey): NamedKey {
  const digest = Buffer.from(stored.sha256, 'hex');
  const keyId = keyIdOf(digest);
  return {
    stored,
    digest,
    scope: scopeFrom(stored),
    caller: { keyId, name: stored.name, owner: keyId, workspace: stored.workspace },
  };
}
