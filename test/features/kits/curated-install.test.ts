import { execFileSync } from 'node:child_process';
import { symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { needTool } from '../../support/tools.ts';
import { addKit, kitMachine, pluginEntries, projectMachine, send } from './support.ts';

test('the doctors find nothing in all the kits together', async (context) => {
  const { machine, project } = projectMachine();
  execFileSync(needTool(context, 'git'), ['init', '-q', project], { env: machine.env });
  writeFileSync(join(project, 'package.json'), '{}');
  for (const program of ['docker', 'systemctl', 'journalctl', 'npm']) machine.program(program, 'exit 1');
  for (const kit of ['git', 'files', 'node']) await addKit(machine, kit, '--path', project);
  for (const kit of ['system', 'docker', 'systemd']) await addKit(machine, kit);
  expect((await machine.cli('acl', 'doctor', '--json')).json.warnings).toEqual([]);
  expect((await machine.cli('plugin', 'doctor', '--json')).json.findings).toEqual([]);
  expect((await machine.cli('acl', 'check', '--json', '--', 'docker', 'restart', 'web')).json.decision).toBe('ask');
});

test('a kit is added only by name, and only with the programs that are installed', async () => {
  const machine = kitMachine();
  machine.program('uptime', 'true');
  expect((await machine.cli('starterkit')).stdout).toContain('docker, files, git, node, system, systemd');
  expect(await machine.cli('starterkit', 'docker')).toMatchObject({
    code: 1,
    stderr: expect.stringContaining('docker is not on PATH'),
  });
  expect(pluginEntries(machine)).toEqual([]);
  expect((await machine.cli('starterkit', 'system')).stdout).toMatch(/allow {2}uptime.*Left out.*df, free/s);
  expect(machine.readConfig('plugins/system/SKILL.md')).not.toContain('"df"');
  expect((await machine.cli('acl', 'doctor', '--strict')).code).toBe(0);
});

test('a wrong --path is explained, and nothing is written', async () => {
  const { machine, project } = projectMachine();
  symlinkSync(machine.home, join(machine.work, 'home'));
  for (const [args, message] of [
    [['files'], 'starterkit files --path <folder>'],
    [['files', '--path', ''], '--path <folder>'],
    [['files', '--path', 'absent'], '"absent" is not a folder'],
    [['files', '--path', 'home'], 'read your keys'],
    [['files', '--path', '/'], 'read your keys'],
    [['git', '--path', project], 'has no .git'],
    [['system', '--path', '.'], 'files, git, node'],
    [['--path', '.'], 'files, git, node'],
  ]) {
    expect(await machine.cli('starterkit', ...args)).toMatchObject({
      code: 1,
      stderr: expect.stringContaining(message),
    });
  }
  expect(pluginEntries(machine)).toEqual([]);
});

test('--force moves a kit to another folder, whose name is never a glob', async () => {
  const { machine, project } = projectMachine('*\n');
  writeFileSync(join(machine.work, 'sibling'), '');
  await addKit(machine, 'files', '--path', '.');
  expect((await machine.cli('starterkit', 'files', '--path', '*\n')).stdout).toMatch(/Skipped files.*--path.*--force/);
  await addKit(machine, 'files', '--path', '*\n', '--force');
  await machine.start();
  expect((await send(machine, 'pwd')).body.output).toBe(`${project}\n`);
  expect((await send(machine, 'cat ../sibling')).status).toBe(403);

  // The running server does not go on serving the old folder.
  await addKit(machine, 'files', '--path', '.', '--force');
  expect((await send(machine, 'pwd')).body.output).toBe(`${machine.work}\n`);
});

test('a git that ignores config in variables gets no kit', async () => {
  const machine = kitMachine();
  machine.program('git', 'true');
  writeFileSync(join(machine.work, '.git'), '');
  expect((await machine.cli('starterkit', 'git', '--path', '.')).stderr).toContain('Install Git 2.32 or newer');
  expect(pluginEntries(machine)).toEqual([]);
});
