import { renameSync, watch, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { loadKits } from '../../../src/features/kits/scaffold/kits.ts';
import { ROOT } from '../../support/machine.ts';
import { tempFolder } from '../../support/temp.ts';
import { kitMachine, noted, pluginEntries, printing, recording, USAGE } from './support.ts';

const HELP = `${USAGE}\n  --print  Answer once\n\nCommands:\n  mcp  Servers`;

function withClaude(machine = kitMachine(), version = '1.0.0') {
  recording(machine, 'claude', {
    '--help': printing(HELP),
    '--version': `echo ${version}`,
    '"mcp --help"': 'echo Usage: mcp',
  });
  return machine;
}

const guideOf = (machine, folder = 'claude-code') => machine.readConfig(`plugins/${folder}/SKILL.md`);

test('every data file is a valid kit', () => {
  const names = loadKits(join(ROOT, 'starterkits')).map(({ name }) => name);
  expect(names).toEqual(
    expect.arrayContaining('aider claude-code codex gemini goose hermes openclaw opencode'.split(' ')),
  );
});

test('a faulty data file is named, with its line', () => {
  const folder = tempFolder();
  writeFileSync(join(folder, 'tool.json'), '{"kind": "scanned",\n"command": "a b", "description": "x"}');
  expect(() => loadKits(folder)).toThrow(/tool\.json.*2.*command/);
});

test('writes a plugin for each tool on PATH, prints its settings, and skips one that exists', async () => {
  const machine = withClaude();
  const first = await machine.cli('starterkit');
  expect(first).toMatchObject({ code: 0, stderr: '' });
  expect(first.stdout).toMatch(
    /Created claude-code.*"claude --help",\s+"claude --version"\s+].*Not found on PATH: aider/s,
  );
  expect(first.stdout).not.toContain('restart');
  expect(pluginEntries(machine)).toEqual(['claude-code']);
  expect(guideOf(machine)).toContain('{"args":["claude","--print","PROMPT"]}');

  expect((await machine.cli('starterkit', 'claude')).stdout).toMatch(/Skipped claude-code.*--force/);
  expect(noted(machine, 'calls')).toEqual(['--help', '--version', 'mcp --help']);
  expect(await machine.cli('starterkit', '--force', '--quiet')).toMatchObject({ code: 0, stdout: '', stderr: '' });
});

test('one failing tool does not stop the others, and a namesake is left alone', async () => {
  const machine = withClaude();
  recording(machine, 'aider', {});
  recording(machine, 'goose', { '--help': printing('Usage: goose DRIVER\n\nCommands:\n  redo  Migrate again') });
  const { code, json } = await machine.cli('starterkit', '--json');
  const statuses = Object.fromEntries(json.kits.map(({ name, status }) => [name, status]));
  expect({ code, ...statuses }).toMatchObject({
    code: 1,
    aider: 'failed',
    'claude-code': 'created',
    goose: 'not_installed',
  });
  expect(pluginEntries(machine)).toEqual(['claude-code']);
});

test.each([
  [['codx'], /Did you mean codex/],
  [['../../etc'], /The kits are: aider/],
  [['codex'], /codex is not on PATH/],
  [['--timeout', '11m'], /up to 10m/],
  [['--timeout', '5'], /--timeout is "5"/],
])('refuses %j', async (args, message) => {
  expect(await kitMachine().cli('starterkit', ...args)).toMatchObject({
    code: 1,
    stderr: expect.stringMatching(message),
  });
});

test('--force keeps the old plugin if the scan fails, and sets it aside if not', async () => {
  const machine = withClaude();
  await machine.cli('starterkit');
  recording(machine, 'claude', {});
  expect((await machine.cli('starterkit', '--force')).code).toBe(1);
  expect(guideOf(machine)).toContain('1.0.0');
  expect((await withClaude(machine, '2.0.0').cli('starterkit', '--force')).stdout).toContain('.claude-code.previous');
  expect(guideOf(machine)).toContain('2.0.0');
  expect(guideOf(machine, '.claude-code.previous')).toContain('1.0.0');
});

test('kill -9 while it writes leaves a whole plugin', async () => {
  const machine = kitMachine();
  const list = `Commands:\n${Array.from({ length: 60 }, (_, n) => `  item${n}  An item`).join('\n')}`;
  recording(machine, 'claude', { '--help': printing(list), 'item*': 'echo Usage: item' });
  await machine.cli('starterkit');
  const before = guideOf(machine);
  const child = machine.spawn(['starterkit', '--force']);
  const watcher = watch(machine.config('plugins'), (_, entry) => entry.endsWith('.draft') && child.kill('SIGKILL'));
  onTestFinished(() => watcher.close());
  await child.closed;
  expect((await machine.cli('starterkit')).stdout).toContain('Skipped claude-code');
  expect(guideOf(machine)).toBe(before);
  expect(machine.readConfig('plugins/claude-code/references/item59-help.md')).toContain('Usage: item');
  expect(pluginEntries(machine).filter((entry) => !entry.endsWith('.previous'))).toEqual(['claude-code']);
});

test('the next run finishes a swap that was cut between its two steps', async () => {
  const machine = withClaude();
  await machine.cli('starterkit');
  renameSync(machine.config('plugins/claude-code'), machine.config('plugins/.claude-code.ready'));
  expect((await machine.cli('starterkit')).stdout).toContain('Skipped claude-code');
  expect(pluginEntries(machine)).toEqual(['claude-code']);
});

test('of concurrent runs one creates the plugin, and each may replace it', async () => {
  const machine = withClaude();
  const statuses = async (...flags) => {
    const runs = await Promise.all(
      [1, 2, 3, 4].map(() => machine.cli('starterkit', 'claude-code', '--json', ...flags)),
    );
    return runs.map(({ json }) => json.kits[0].status).sort();
  };
  expect(await statuses()).toEqual(['created', 'exists', 'exists', 'exists']);
  expect(await statuses('--force')).toEqual(['created', 'created', 'created', 'created']);
  expect(pluginEntries(machine)).toEqual(['.claude-code.previous', 'claude-code']);
  expect(guideOf(machine)).toBe(guideOf(machine, '.claude-code.previous'));
});

test('a running server takes a scanned kit up, and then only help and version run', async () => {
  const machine = await withClaude().start();
  expect((await machine.cli('starterkit')).stdout).not.toContain('restart');
  expect((await machine.exec(['claude', '--version'])).body.output).toBe('1.0.0\n');
  expect((await machine.exec(['claude', '--print', 'hello'])).status).toBe(403);
});
