import { hash } from 'node:crypto';
import { mkdirSync } from 'node:fs';
import { expect, onTestFinished, test, vi } from 'vitest';
import { configPaths } from '../../../src/base/config/paths.ts';
import { Database } from '../../../src/base/store/database.ts';
import { createKey } from '../../../src/core/keys/key-file.ts';
import { Keyring } from '../../../src/core/keys/keyring.ts';
import { OAuth } from '../../../src/features/oauth/oauth.ts';
import { MIGRATIONS } from '../../../src/server/migrations.ts';
import { KEY } from '../../support/machine.ts';
import { tempFolder } from '../../support/temp.ts';

const [MINUTE, DAY] = [60_000, 864e5];
const VERIFIER = 'v'.repeat(43);
const pass = (ms) => vi.setSystemTime(Date.now() + ms);

async function records(terms = {}) {
  const paths = configPaths({ HOME: tempFolder() });
  mkdirSync(paths.folder, { recursive: true });
  await createKey(paths, { name: 'web', oauth: true, ...terms });
  const keyring = new Keyring(KEY, paths);
  const database = Database.open(paths.databaseFile, MIGRATIONS);
  const { grants, ...rest } = await new OAuth(keyring, database).records();
  vi.useFakeTimers({ toFake: ['Date'] });
  onTestFinished(() => vi.useRealTimers());
  const { keyId } = keyring.callerNamed('web');
  const challenge = hash('sha256', VERIFIER, 'base64url');
  const allow = () => grants.open({ keyId, clientId: 'app', redirectUri: 'https://app.test/', challenge });
  const rowsIn = (table) => database.get(`SELECT count(*) AS count FROM oauth_${table}`).count;
  return { ...rest, grants, keyId, allow, rowsIn, signIn: () => grants.exchange('app', allow(), VERIFIER) };
}

test('each code and token ends at its time, and what has ended is deleted', async () => {
  const { codes, grants, keyId, allow, signIn, rowsIn } = await records();
  const [{ code }, late] = [codes.issue(keyId), allow()];
  let tokens = signIn();
  pass(5 * MINUTE);
  expect(() => grants.exchange('app', late, VERIFIER)).toThrow('has ended');
  expect(codes.check(code, 'here')).toBe(keyId);
  pass(10 * MINUTE);
  expect(codes.check(code, 'here')).toBeUndefined();
  expect(grants.identify(tokens.access_token).caller.name).toBe('web');
  pass(45 * MINUTE);
  expect(grants.identify(tokens.access_token)).toBeUndefined();
  for (let count = 0; count < 5; count++) {
    pass(89 * DAY);
    tokens = grants.refresh('app', tokens.refresh_token);
  }
  expect(rowsIn('access_tokens')).toBe(3);
  pass(90 * DAY);
  expect(() => grants.refresh('app', tokens.refresh_token)).toThrow('has ended');
  allow();
  expect([rowsIn('grants'), rowsIn('access_tokens')]).toEqual([1, 0]);
});

test('tokens end when their key expires', async () => {
  const { grants, signIn } = await records({ expiresAt: new Date(Date.now() + 30 * MINUTE).toISOString() });
  const tokens = signIn();
  pass(30 * MINUTE);
  expect(grants.identify(tokens.access_token)).toBeUndefined();
  expect(() => grants.refresh('app', tokens.refresh_token)).toThrow('has ended');
});

test('a flood of registrations pushes out only itself, and an unused one ends after a day', async () => {
  const { clients, grants, signIn, rowsIn } = await records();
  const register = (id, network) => clients.register({ id, redirectUris: [] }, network);
  const known = () => ['app', 'approved', 'waiting', 'flood0'].filter((id) => clients.find(id));
  for (const id of ['app', 'approved']) {
    register(id, 'flooder');
    clients.keep(id);
  }
  const tokens = signIn();
  register('waiting', 'operator');
  for (let count = 0; count < 600; count++) register(`flood${count}`, 'flooder');
  expect(rowsIn('clients')).toBe(502);
  expect(known()).toEqual(['app', 'approved', 'waiting']);
  pass(DAY);
  expect(known()).toEqual(['app', 'approved']);
  grants.refresh('app', tokens.refresh_token);
  pass(89.5 * DAY);
  register('new', 'operator');
  expect([known(), rowsIn('clients')]).toEqual([['app'], 2]);
});
