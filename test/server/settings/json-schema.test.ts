import { mkdirSync, rmSync } from 'node:fs';
import Ajv from 'ajv';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { JsonFile } from '../../../src/base/config/json-file.ts';
import { settingsJsonSchema } from '../../../src/server/settings/json-schema.ts';
import { SETTINGS_LAYOUT, settingsSchema } from '../../../src/server/settings/schema.ts';
import { Machine } from '../../support/machine.ts';

const FILE = 'settings.schema.json';
const schema = JSON.parse(JSON.stringify(settingsJsonSchema()));
const editorAccepts = new Ajv({ allowUnionTypes: true, allowMatchingProperties: true }).compile(schema);
const serverAccepts = (settings) =>
  settingsSchema.safeParse(new JsonFile('settings.json', Buffer.from(JSON.stringify(settings)), SETTINGS_LAYOUT).data)
    .success;

test.each([
  [true, {}],
  [true, { $schema: './x.json', _note: [1], exec: { _why: '', allow: [{ rule: 'ls', $ticket: 7 }] } }],
  [true, { exec: { allow: 'ls', deny: { rule: 'rm *' }, builtinDeny: 'self', env: { pass: 'AWS_*' } } }],
  [true, { exec: { allow: { rule: 'ls *', options: '-l', timeoutMs: '500', examples: { match: 'ls' } } } }],
  [true, { exec: { env: { set: { _JAVA_OPTIONS: '-Xmx1g' } } }, ip: { allow: '10.0.0.0/8' } }],
  [true, { maxConcurrentExec: '8', timeoutMs: '5000', killGraceMs: 0, maxRequestBodyBytes: '2mb', rateLimit: null }],
  [true, { jobs: { keepFor: '1w 2d', maxLogBytes: '1.5 GiB' }, rateLimit: { max: '0', _off: true } }],
  [true, { notifiers: { _note: 'none yet', log: { type: 'file', path: 'events.ndjson' } } }],
  [true, { tasks: { _note: '', a: { args: ['date'], cron: '@hourly', parallelism: '2', keepFor: '7d' } } }],
  [false, { tasks: { a: { args: ['date'], corn: '@hourly' } } }],
  [false, { exec: { alow: ['ls'] } }],
  [false, { timeoutMS: 5 }],
  [false, { exec: { allow: [{ rule: 'ls', path: 'a' }] } }],
  [false, { exec: { allow: 5 } }],
  [false, { exec: { builtinDeny: 'selff' } }],
  [false, { exec: { env: { set: { _NAME: 1 } } } }],
  [false, { maxConcurrentExec: 'four' }],
  [false, { maxConcurrentExec: 0 }],
  [false, { maxOutputBytes: '2 megs' }],
  [false, { timeoutMs: '2mb' }],
  [false, { timeoutMs: 0 }],
])('an editor and the server both say %s to %j', (verdict, settings) => {
  expect([editorAccepts(settings), serverAccepts(settings)]).toEqual([verdict, verdict]);
});

test('an editor marks no quantity that the server reads', () => {
  const piece = fc.constantFrom('1', '20', '.5', ' ', 'ms', 's', 'm', 'h', 'd', 'k', 'M', 'i', 'b', 'B');
  const text = fc.array(piece, { maxLength: 5 }).map((pieces) => `1${pieces.join('')}`);
  const name = fc.constantFrom('timeoutMs', 'maxStreamBytes', 'maxConcurrentExec');
  const agrees = (key, value) => !serverAccepts({ [key]: value }) || editorAccepts({ [key]: value });
  fc.assert(fc.property(name, text, agrees), { seed: 1, numRuns: 2000 });
});

test('offers descriptions and defaults, which are valid', () => {
  expect(schema.properties.timeoutMs).toMatchObject({ default: 120_000, description: 'How long a command may run.' });
  expect(editorAccepts(JSON.parse(JSON.stringify(settingsSchema.parse({}))))).toBe(true);
});

test('setup writes it and refers to it, and leaves settings that exist alone', async () => {
  const machine = new Machine();
  await machine.cli('setup');
  await machine.cli('acl', 'add', 'date', '--yes');
  const settings = JSON.parse(machine.readConfig('settings.json'));
  expect(JSON.parse(machine.readConfig(settings.$schema))).toEqual(schema);
  expect(editorAccepts(settings)).toBe(true);

  machine.writeSettings('{}');
  rmSync(machine.config(FILE));
  expect((await machine.cli('setup', '--json')).json.written).toEqual([machine.config(FILE)]);
  expect(machine.readConfig('settings.json')).toBe('{}');
});

test('a start refreshes a stale one', async () => {
  const machine = new Machine().setUp();
  machine.writeConfig(FILE, '{}');
  await machine.start();
  await expect.poll(() => JSON.parse(machine.readConfig(FILE))).toEqual(schema);
});

test('a start that cannot refresh it goes on', async () => {
  const machine = new Machine().setUp();
  mkdirSync(machine.config(FILE));
  await machine.start();
  await expect.poll(() => machine.readConfig('agent-exec.log')).toContain('was not refreshed');
  expect((await machine.exec(['aexec', '--version'])).status).toBe(200);
});
