import { execFileSync } from 'node:child_process';
import { readdirSync } from 'node:fs';
import { expect, test } from 'vitest';
import { allowing, KEY, serve } from '../../support/machine.ts';

const suggest = async (machine, ...flags) => (await machine.cli('acl', 'suggest', '--json', ...flags)).json;

test('it offers rules for what only lacks one, most frequent first, and changes nothing', async () => {
  const machine = await serve({ exec: { deny: ['whoami'] } });
  const { key } = (await machine.cli('key', 'create', 'bot', '--allow', 'pwd', '--json')).json;
  const lines = ['gti', 'id', 'id', 'wc l/a.log', 'wc l/b.log', 'wc l/c.log', 'date', 'whoami', 'uname', 'tail x'];
  const unusable = ['echo --token abc', `echo ${KEY}`, `echo ${'x'.repeat(5000)}`];
  for (const line of [...lines, ...unusable]) await machine.exec(line.split(' '));
  for (const program of ['pwd', 'hostname']) await machine.exec([program], { key });
  machine.writeSettings({ exec: { allow: ['date', { rule: 'tail *', paths: ['l/**'] }], deny: ['uname'] } });
  const settings = machine.readConfig('settings.json');

  expect((await suggest(machine)).suggestions).toMatchObject([
    { rule: 'wc l/*.log', count: 3 },
    { rule: 'id', count: 2, warnings: [] },
    { rule: 'gti', warnings: [{ warning: expect.stringContaining('not on PATH') }] },
    { rule: 'tail x', warnings: [{ warning: expect.stringContaining('gets round the "paths"') }] },
    { rule: 'pwd' },
  ]);
  expect((await machine.cli('acl', 'suggest', '--limit', '1')).stdout).toMatch(/refused 3 times.*There are 4 more/s);
  expect((await suggest(machine, '--since', '2999-01-01')).suggestions).toEqual([]);
  expect(machine.readConfig('settings.json')).toBe(settings);
});

test("an agent's words stay text, on the screen and in the command to paste", async () => {
  const machine = await serve(allowing());
  const awkward = ['echo', "it's", '$(touch a)', '`touch b`;', "\\'", '*'];
  await machine.exec(awkward);
  await machine.exec(['echo', '\x1b[2J\u202e']);
  const { stdout } = await machine.cli('acl', 'suggest');
  expect(stdout).toContain('echo \\u{1b}[2J\\u{202e}');
  expect(stdout).not.toContain('\x1b');
  const [{ command }, hidden] = (await suggest(machine)).suggestions;
  expect([stdout.includes(command), hidden.command]).toEqual([true, null]);
  execFileSync('/bin/sh', ['-c', `${command} --yes`], { cwd: machine.work, env: machine.env });
  expect([(await machine.exec(awkward)).status, readdirSync(machine.work)]).toEqual([200, []]);
});

test('a command sent as one string counts as its words, unless they are allowed or need a shell', async () => {
  const machine = await serve(allowing('date -u'));
  const spaced = machine.program('my tool', 'true');
  for (const line of ['echo hello', 'date -u', 'id | wc', 'id; pwd', 'echo "open', spaced]) await machine.exec([line]);
  await machine.exec(['echo', 'hello']);
  expect((await suggest(machine)).suggestions).toMatchObject([
    { rule: 'echo hello', count: 2 },
    { examples: [[spaced]] },
  ]);
});
