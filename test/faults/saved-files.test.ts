import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { WatchedFile } from '../../src/base/files/watched-file.ts';
import { readKeys, stateOf } from '../../src/core/keys/key-file.ts';
import { KEY, Machine } from '../support/machine.ts';

const FILES = {
  '.env': `# Schlüssel\nAPI_KEY=${KEY}\nAGENT_EXEC_ENABLED=true\nPORT=0\n`,
  'settings.json':
    '{\n"tasks": {"greet": {"args": ["echo", "héllo"]}},\n"notifiers": {"a": {"type": "file", "path": "é"}}}',
  'plugins/demo/settings.json': '{"exec": {\n"allow": ["echo café"]}}\n',
  'plugins/demo/SKILL.md': '---\nname: demo\ndescription: Says café.\n---\n# Demo\n',
};

test.for([
  ['a BOM and CRLF', (text) => `\uFEFF${text.replaceAll('\n', '\r\n')}`],
  ['UTF-16', (text) => Buffer.from(`\uFEFF${text}`, 'utf16le')],
])('a config folder saved with %s reads as a clean one does', async ([, save]) => {
  const machine = new Machine().setUp();
  for (const [name, text] of Object.entries(FILES)) machine.writeConfig(name, save(text));
  await machine.start();
  expect((await machine.request('/api/tasks/greet/run', { body: { wait: 55_000 } })).body.output).toBe('héllo\n');
  expect((await machine.exec(['echo', 'café'])).body.output).toBe('café\n');
  expect((await machine.request('/private/skills/demo/SKILL.md')).text).toBe(FILES['plugins/demo/SKILL.md']);
});

test('a time in keys.json may have an offset', () => {
  const machine = new Machine();
  const key = { name: 'a', sha256: KEY, createdAt: '2020-01-01T00:00:00Z', expiresAt: '2020-01-02T08:30:00+05:30' };
  machine.writeConfig('keys.json', JSON.stringify({ version: 1, keys: [key] }));
  expect(readKeys(new WatchedFile(machine.config('keys.json'))).map(stateOf)).toEqual(['expired']);
});

const latin1 = (text) => Buffer.from(text, 'latin1');

test.for([
  ['.env', `API_KEY=${KEY}\nGREETING=café`],
  ['settings.json', '{"tasks": {"a": {"args": ["true"], "env": {\n"É": "1"}}}}'],
  ['plugins/demo/settings.json', FILES['plugins/demo/settings.json']],
])('a value of %s in Latin-1 is refused with its line', async ([name, text]) => {
  const machine = new Machine().setUp();
  machine.writeConfig(name, latin1(text));
  const { code, stderr } = await machine.cli('start', '-f');
  expect([code, stderr]).toEqual([1, expect.stringMatching(`${name}, line 2: .* is not UTF-8 text; save`)]);
});

test('comments and notes in a legacy code page are read, and keep their bytes when the CLI edits the file', async () => {
  const machine = new Machine().setUp();
  const comment = latin1('Schl\xfcssel \x96 \xe0\xa0\n');
  const commented = (mark, text) => Buffer.concat([Buffer.from(mark), comment, Buffer.from(text)]);
  machine.writeConfig('.env', commented('# ', FILES['.env']));
  machine.writeSettings(commented('// ', '{"exec": {"allow": ["echo né", "date"]}}'));
  machine.writeConfig('plugins/demo/settings.json', latin1('{"_why": "café", /* é */ "exec": {"allow": "true"}}'));
  await machine.start();
  expect((await machine.exec(['echo', 'né'])).body.output).toBe('né\n');
  expect((await machine.exec(['true'])).status).toBe(200);

  const edits = [
    ['.env', ['key', 'rotate']],
    ['settings.json', ['acl', 'add', 'uptime', '--yes']],
    ['settings.json', ['acl', 'remove', 'date', '--yes']],
  ];
  for (const [name, command] of edits) {
    const before = readFileSync(machine.config(name));
    await machine.cli(...command);
    const after = readFileSync(machine.config(name));
    expect([after.equals(before), after.includes(comment)], command.join(' ')).toEqual([false, true]);
  }
});
