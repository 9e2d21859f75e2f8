import { expect, test } from 'vitest';
import { JsonFile } from '../../../src/base/config/json-file.ts';
import { SETTINGS_LAYOUT, settingsSchema } from '../../../src/server/settings/schema.ts';
import { Machine } from '../../support/machine.ts';

const read = (settings) =>
  new JsonFile('settings.json', Buffer.from(JSON.stringify(settings)), SETTINGS_LAYOUT).read(settingsSchema);
const rule = (fields) => ({ exec: { allow: [{ rule: 'ls *', ...fields }] } });
const task = (fields) => ({ tasks: { a: { args: ['ls'], ...fields } } });
const param = (fields) => task({ args: ['ls', '{{p}}'], params: { p: fields } });

test('null is the same as no key where it can only mean none', () => {
  const settings = (none) => ({
    exec: { allow: [{ rule: 'ls', description: none, env: none }], deny: { rule: 'rm *', description: none } },
    tasks: {
      a: { args: ['ls'], description: none, group: none, params: none, retry: none, outputFile: none },
      b: param({ description: none }).tasks.a,
    },
    notifiers: none,
  });
  expect(read(settings(null))).toEqual(read(settings(undefined)));
  expect(read({ rateLimit: null }).rateLimit).toBe(null);
});

test.each([
  ...['deny', 'ask', 'builtinDeny', 'sandbox', 'cwd'].map((key) => ({ exec: { [key]: null } })),
  ...['paths', 'options', 'sandbox', 'cwd', 'timeoutMs'].map((key) => rule({ [key]: null })),
  ...['ask', 'apiTrigger', 'cron', 'sandbox'].map((key) => task({ [key]: null })),
  ...['enum', 'pattern'].map((key) => param({ [key]: null })),
  { ip: { allow: null } },
  { timeoutMs: null },
])('%j is refused, since it may be a lost guard or limit', (settings) => {
  expect(() => read(settings)).toThrow(/null; give a value, or leave it out/);
});

test('null works in a plugin, and is refused in the local file over a value below', async () => {
  const machine = new Machine().setUp(task({ retry: { attempts: 2 } }));
  const manifest = { plugin: { command: null }, exec: { allow: [{ rule: 'true', description: null }] } };
  machine.writeConfig('plugins/demo/settings.json', JSON.stringify(manifest));
  machine.writeConfig('settings/local/settings.json', JSON.stringify(task({ group: null })));
  await machine.start();
  expect((await machine.exec(['true'])).status).toBe(200);
  machine.writeConfig('settings/local/settings.json', JSON.stringify(task({ retry: null })));
  expect((await machine.exec(['true'])).body.error).toContain('tasks.a.retry: null cannot remove');
});
