import { readFileSync } from 'node:fs';
import type { ConfigPaths } from '../../base/config/paths.ts';
import { writeAtomically } from '../../base/files/atomic-write.ts';
import { WatchedFile } from '../../base/files/watched-file.ts';
import { keyIdOf } from './digest.ts';
import { type KeyState, readKeys, type StoredKey, stateOf } from './key-file.ts';

const SAVE_EVERY_MS = 30_000;
/** `API_KEY` is among those that `keys.json` does not list. */
const MAX_UNLISTED_KEYS = 100;

export interface KeySummary {
  name: string;
  keyId: string;
  state: KeyState;
  /** Null for a key that may do all that the machine allows. */
  allow: string[] | null;
  tasks: string[] | null;
  files?: string[] | undefined;
  workspace?: string | undefined;
  hosts?: string | undefined;
  oauth?: true | undefined;
  createdAt: string;
  expiresAt: string | null;
  lastUsedAt: string | null;
}

/** When each key was last used. It has a file of its own, so that the server need not write the keys. */
export class KeyUse {
  readonly #file: string;
  readonly #keysFile: string;
  #unsaved: Record<string, number> = {};
  #timer: NodeJS.Timeout | undefined;

  constructor(paths: ConfigPaths) {
    this.#file = paths.keyUseFile;
    this.#keysFile = paths.keysFile;
  }

  note(keyId: string): void {
    this.#unsaved[keyId] = Date.now();
    this.#timer ??= setTimeout(() => this.save(), SAVE_EVERY_MS).unref();
  }

  lastUses(): Record<string, number> {
    try {
      return { ...JSON.parse(readFileSync(this.#file, 'utf8')), ...this.#unsaved };
    } catch {
      return this.#unsaved;
    }
  }

  save(): void {
    if (!this.#timer) return;
    clearTimeout(this.#timer);
    this.#timer = undefined;
    try {
      writeAtomically(this.#file, JSON.stringify(this.#usesWorthKeeping()));
      this.#unsaved = {};
    } catch {
      // Only a convenience: the audit log has every use that mattered.
    }
  }

  #usesWorthKeeping(): Record<string, number> {
    const uses = Object.entries(this.lastUses()).sort(([, a], [, b]) => b - a);
    if (uses.length <= MAX_UNLISTED_KEYS) return Object.fromEntries(uses);
    const listed = new Set(readKeys(new WatchedFile(this.#keysFile)).map(idOf));
    const unlisted = uses.filter(([keyId]) => !listed.has(keyId)).slice(0, MAX_UNLISTED_KEYS);
    return Object.fromEntries([...uses.filter(([keyId]) => listed.has(keyId)), ...unlisted]);
  }
}

export function listKeys(paths: ConfigPaths, use = new KeyUse(paths)): KeySummary[] {
  const lastUses = use.lastUses();
  return readKeys(new WatchedFile(paths.keysFile)).map((key) => {
    const { name, allow, tasks, files, workspace, hosts, oauth, createdAt, expiresAt = null } = key;
    const keyId = idOf(key);
    const isNarrowed = [allow, tasks, files, workspace].some((field) => field !== undefined);
    const lists = {
      allow: isNarrowed ? (allow ?? (workspace ? ['*'] : [])) : null,
      tasks: isNarrowed ? (tasks ?? []) : null,
    };
    const lastUsedAt = lastUses[keyId] ? new Date(lastUses[keyId]).toISOString() : null;
    const times = { createdAt, expiresAt, lastUsedAt };
    return { name, keyId, state: stateOf(key), ...lists, files, workspace, hosts, oauth, ...times };
  });
}

function idOf({ sha256 }: StoredKey): string {
  return keyIdOf(Buffer.from(sha256, 'hex'));
}
