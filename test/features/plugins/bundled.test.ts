import { execFileSync, spawnSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { ROOT, serve } from '../../support/machine.ts';
import { needTool } from '../../support/tools.ts';

const enabling = (...enabled) => serve({ plugins: { enabled } });

test('they are off until enabled, and then give the doctor nothing to say', async (context) => {
  for (const tool of ['git', 'ps', 'uptime']) needTool(context, tool);
  const machine = await enabling();
  expect((await machine.request('/api/plugins')).body.plugins).toEqual([]);
  machine.writeSettings({ plugins: { enabled: ['system-info', 'git-summary', 'processes'] } });
  expect((await machine.cli('plugin', 'doctor', '--load', '--json')).json).toEqual({ ok: true, findings: [] });
});

test('their code fits the types for plugin authors', () => {
  const flags =
    '--ignoreConfig --allowJs --noEmit --strict --skipLibCheck --module preserve --target es2023 --types node';
  const files = ['plugins/git-summary/index.js', 'plugins/processes/index.js'];
  const { status, stdout } = spawnSync(join(ROOT, 'node_modules/.bin/tsc'), [...flags.split(' '), ...files], {
    cwd: ROOT,
  });
  expect([String(stdout), status]).toEqual(['', 0]);
});

test("every command in system-info's guide runs", async (context) => {
  needTool(context, 'uptime');
  const machine = await enabling('system-info');
  const commands = readFileSync(join(ROOT, 'plugins/system-info/SKILL.md'), 'utf8').match(/\[".*"]/g);
  expect(commands).toHaveLength(5);
  for (const args of commands) expect((await machine.exec(JSON.parse(args))).body.output).toMatch(/\w/);
});

test('git-summary sums a repository up, and hides credentials', async (context) => {
  const program = needTool(context, 'git');
  const machine = await enabling('git-summary');
  const git = (line) => execFileSync(program, line.split(' '), { cwd: machine.work, env: machine.env });
  const summary = async () => (await machine.request('/api/command/git-summary')).body;
  expect((await summary()).code).toBe('git_failed');
  git('init -q -b main');
  expect((await summary()).commits).toEqual([]);
  git('-c user.name=test -c user.email=test@example.com commit --allow-empty -m first');
  expect(await summary()).toEqual({ branch: 'main', changes: [], commits: [expect.stringMatching(/ first$/)] });
  git('remote add origin https://user:token@example.com/repo.git');
  expect((await machine.exec(['git', 'remote', '-v'])).body.output).toContain('https://***@example.com/repo.git');
});

test('processes lists names, and no arguments', async (context) => {
  needTool(context, 'ps');
  const machine = await enabling('processes');
  const { output } = (await machine.exec(['ps'])).body;
  expect(output).toMatch(new RegExp(`^ *${machine.server.pid} `, 'm'));
  expect(output).not.toContain('--json');
  const { processes } = (await machine.request('/api/command/processes/top?by=memory&count=2')).body;
  expect(processes).toHaveLength(2);
  expect(processes[0].memory).toBeGreaterThanOrEqual(processes[1].memory);
  expect((await machine.request('/api/command/processes/top?count=0')).status).toBe(400);
});
