import { expect, test } from 'vitest';
import { configPaths } from '../../../src/base/config/paths.ts';
import { digestOf } from '../../../src/core/keys/digest.ts';
import { createKey, revokeKey } from '../../../src/core/keys/key-file.ts';
import { KeyUse, listKeys } from '../../../src/core/keys/key-use.ts';
import { Machine } from '../../support/machine.ts';

const minute = (number) => new Date(Date.UTC(2025, 0, 1, 0, number)).toISOString();
const stored = (name, fields) => ({ name, sha256: digestOf(name).toString('hex'), createdAt: minute(0), ...fields });

function withKeys(keys) {
  const machine = new Machine().setUp();
  machine.writeConfig('keys.json', JSON.stringify({ version: 1, keys }));
  return { machine, paths: configPaths(machine.env) };
}

test('every active key stays listed, and the 100 that ended last', async () => {
  const ended = Array.from({ length: 150 }, (_, n) =>
    stored(`ended${n}`, { [n % 2 ? 'revokedAt' : 'expiresAt']: minute(150 - n) }),
  );
  const active = Array.from({ length: 120 }, (_, n) => stored(`active${n}`));
  const { machine, paths } = withKeys([...active, ...ended]);
  await revokeKey(paths, 'active0');
  const names = (keys) => keys.map(({ name }) => name);
  expect(names(listKeys(paths))).toEqual(names([...active, ...ended.slice(0, 99)]));
  expect(JSON.parse(machine.readConfig('keys.json')).version).toBe(1);
});

test('the times of last use are kept for listed keys, and for the 100 latest others', () => {
  const { machine, paths } = withKeys([stored('idle')]);
  const gone = Array.from({ length: 300 }, (_, n) => [`gone${n}`, 1000 + n]);
  machine.writeConfig('keys.used.json', JSON.stringify({ [listKeys(paths)[0].keyId]: 1, ...Object.fromEntries(gone) }));
  const use = new KeyUse(paths);
  use.note('main');
  use.save();
  const kept = JSON.parse(machine.readConfig('keys.used.json'));
  expect([Object.keys(kept).length, 'main' in kept, 'gone201' in kept]).toEqual([101, true, true]);
  expect(listKeys(paths)[0].lastUsedAt).toBe(new Date(1).toISOString());
});

test('a new key cannot make the file too large to read, and its name has up to 64 characters', async () => {
  const { paths } = withKeys([stored('first')]);
  await expect(createKey(paths, { name: 'big', allow: ['x'.repeat(3 * 2 ** 20)] })).rejects.toThrow('3 MiB');
  await expect(createKey(paths, { name: 'k'.repeat(65) })).rejects.toThrow('up to 64');
  await createKey(paths, { name: 'k'.repeat(64) });
  expect(listKeys(paths)).toHaveLength(2);
});
