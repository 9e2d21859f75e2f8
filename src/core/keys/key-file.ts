import { randomBytes } from 'node:crypto';
import * as z from 'zod';
import { openJsonFile } from '../../base/config/json-file.ts';
import type { ConfigPaths } from '../../base/config/paths.ts';
import { closest } from '../../base/errors/closest.ts';
import { OperatorError } from '../../base/errors/operator-error.ts';
import { writeAtomically } from '../../base/files/atomic-write.ts';
import { withLock } from '../../base/files/lock.ts';
import { WatchedFile } from '../../base/files/watched-file.ts';
import { digestOf } from './digest.ts';

/** The prefix lets us find a named key, or an OAuth token, in any text, though we keep only its hash. */
export const NAMED_KEY = /ae[ko]_[0-9a-f]{64}/g;
const KEY_NAME = /^[A-Za-z0-9][\w.-]{0,63}$/;
const MAX_ENDED_KEYS = 100;
/** Past 4 MiB the file would be invalid, and every key with it. The rest is room to mark each one as revoked. */
const MAX_BYTES_WITH_NEW_KEY = 3 * 2 ** 20;

/** A time that was edited by hand may be in the editor's own zone. */
const timeSchema = z.iso.datetime({ offset: true, error: 'expected a time such as 2030-01-31T12:00:00Z' });

const storedKeySchema = z.strictObject({
  name: z.string().regex(KEY_NAME),
  sha256: z.string().regex(/^[0-9a-f]{64}$/),
  /** With any of these four, the key can do only what they name. In a workspace, no `allow` means every command. */
  allow: z.array(z.string()).optional(),
  tasks: z.array(z.string()).optional(),
  files: z.array(z.string()).optional(),
  workspace: z.string().min(1).optional(),
  /** Selects the hosts of a fleet that the key reaches. Without it, none. */
  hosts: z.string().min(1).optional(),
  /** Nobody has this key itself. Its clients sign in with OAuth, and get tokens that stand for it. */
  oauth: z.literal(true).optional(),
  createdAt: timeSchema,
  expiresAt: timeSchema.optional(),
  revokedAt: timeSchema.optional(),
});
const keyFileSchema = z.strictObject({ version: z.literal(1), keys: z.array(storedKeySchema) });

export type StoredKey = z.output<typeof storedKeySchema>;
export type KeyState = 'active' | 'expired' | 'revoked';
export type KeyRequest = Omit<StoredKey, 'sha256' | 'createdAt' | 'revokedAt'>;

export function stateOf({ revokedAt, expiresAt }: StoredKey): KeyState {
  if (revokedAt) return 'revoked';
  return expiresAt && Date.parse(expiresAt) <= Date.now() ? 'expired' : 'active';
}

export function readKeys(file: WatchedFile): StoredKey[] {
  return 'missing' in file.content ? [] : openJsonFile(file, '').read(keyFileSchema).keys;
}

export function requireFreeName(name: string, keys: readonly StoredKey[]): void {
  if (!KEY_NAME.test(name)) {
    throw new OperatorError(`"${name}" cannot name a key. Use up to 64 letters, digits, ".", "_" and "-".`);
  }
  if (keys.some((other) => other.name === name && stateOf(other) === 'active')) {
    throw new OperatorError(`A key named "${name}" exists. Revoke it first, or choose another name.`);
  }
}

/** For a workspace's key. */
export function refuseHosts({ hosts }: Pick<KeyRequest, 'hosts'>): void {
  if (hosts === undefined) return;
  throw new OperatorError("A workspace's key stays in its workspace, so it takes no --hosts. Make a second key.");
}

/** Resolves to the key itself, which is stored nowhere. A name is free again once its key has ended. */
export async function createKey(paths: ConfigPaths, request: KeyRequest): Promise<string> {
  const { name } = request;
  if (request.workspace) refuseHosts(request);
  const key = `aek_${randomBytes(32).toString('hex')}`;
  await editKeys(paths, (keys) => {
    requireFreeName(name, keys);
    const created = { ...request, sha256: digestOf(key).toString('hex'), createdAt: new Date().toISOString() };
    const all = [...keys.filter((other) => other.name !== name), created];
    if (Buffer.byteLength(fileText(all)) <= MAX_BYTES_WITH_NEW_KEY) return all;
    throw new OperatorError(
      `${paths.keysFile} would pass 3 MiB. Give the key fewer rules, or remove keys from the file.`,
    );
  });
  return key;
}

export function revokeKey(paths: ConfigPaths, name: string): Promise<void> {
  return editKeys(paths, (keys) => {
    const names = keys.map((key) => key.name);
    if (!names.includes(name)) {
      const meant = closest(name, names);
      throw new OperatorError(`No key is named "${name}". ${meant ? `Did you mean "${meant}"?` : 'See "key list".'}`);
    }
    return keys.map((key) => (key.name === name ? { revokedAt: new Date().toISOString(), ...key } : key));
  });
}

/** Resolves to the names of those that were still valid. */
export async function revokeKeysOfWorkspace(paths: ConfigPaths, workspace: string): Promise<string[]> {
  const goes = (key: StoredKey): boolean => key.workspace === workspace && stateOf(key) === 'active';
  let names: string[] = [];
  await editKeys(paths, (keys) => {
    names = keys.filter(goes).map(({ name }) => name);
    return keys.map((key) => (goes(key) ? { ...key, revokedAt: new Date().toISOString() } : key));
  });
  return names;
}

function editKeys({ keysFile }: ConfigPaths, edit: (keys: StoredKey[]) => StoredKey[]): Promise<void> {
  return withLock(keysFile, () => {
    const keys = edit(readKeys(new WatchedFile(keysFile)));
    writeAtomically(keysFile, fileText(keys));
  });
}

/** Of the keys that have ended, only the latest to end stay on the list. */
function fileText(keys: readonly StoredKey[]): string {
  const ended = keys.filter((key) => stateOf(key) !== 'active').sort((a, b) => endOf(a) - endOf(b));
  const forgotten = new Set(ended.slice(0, -MAX_ENDED_KEYS));
  return `${JSON.stringify({ version: 1, keys: keys.filter((key) => !forgotten.has(key)) }, null, 2)}\n`;
}

function endOf({ revokedAt, expiresAt }: StoredKey): number {
  return Date.parse(revokedAt ?? expiresAt ?? '');
}
