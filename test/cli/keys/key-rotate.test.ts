import { expect, test } from 'vitest';
import { KEY, Machine, serve } from '../../support/machine.ts';

const statusWith = async (machine, key) => (await machine.request('/api/acl', { key })).status;

test('it changes only the key, and starts no server', async () => {
  const machine = new Machine();
  expect(await machine.cli('key', 'rotate')).toMatchObject({ code: 1, stderr: expect.stringContaining('setup') });
  const before = machine.setUp({}, '# mine\n').readConfig('.env');
  const [, key] = /^API_KEY: ([0-9a-f]{64})$/m.exec((await machine.cli('key', 'rotate', '--restart')).stdout);
  expect(key).not.toBe(KEY);
  expect(machine.readConfig('.env')).toBe(before.replace(KEY, key));
  expect((await machine.cli('status')).code).toBe(1);
});

test('the old key works until the restart, and it says so', async () => {
  const machine = await serve();
  const waiting = await machine.cli('key', 'rotate', '--json');
  expect(waiting).toMatchObject({ json: { needsRestart: true }, stderr: expect.stringContaining('old key') });
  expect(await statusWith(machine, KEY)).toBe(200);

  const { json } = await machine.cli('key', 'rotate', '--restart', '--json');
  expect(json).toMatchObject({ ok: true, restarted: true, needsRestart: false });
  expect([await statusWith(machine, KEY), await statusWith(machine, json.apiKey)]).toEqual([401, 200]);
});

test('when the restart is refused, the new key is still printed', async () => {
  const machine = await serve();
  machine.writeSettings('{ broken');
  const { code, json } = await machine.cli('key', 'rotate', '--restart', '--json');
  expect([code, json.needsRestart, json.error]).toEqual([1, true, expect.stringContaining('line 1')]);
  expect(machine.readConfig('.env')).toContain(json.apiKey);
});
