import { mkdirSync, readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { ProjectMachine } from './support.ts';

test('on a new machine, one command gives an agent a folder, and may be repeated', async (context) => {
  const machine = new ProjectMachine(context);
  for (const flags of [
    ['--expires', 'soon'],
    ['--name', 'a b'],
    ['--ip', 'a b'],
    ['--read', '/absent'],
  ]) {
    expect((await machine.cli('share', '--workspace', '~/shop', ...flags)).code).toBe(1);
  }
  expect(readdirSync(machine.home).sort()).toEqual(['shop', 'work']);

  // As from a shell in the project, with its virtual environment active.
  const venv = join(machine.shop, '.venv/bin');
  mkdirSync(venv, { recursive: true });
  const inProject = { cwd: machine.shop, env: { PATH: `${venv}:${machine.env.PATH}` } };
  const first = await machine.cliWith(inProject, 'share', '--workspace', '.', '--expires', '8h');
  expect(first.stdout).toMatch(/^You can run any command in a sandbox around the folder .*\/shop of my machine/);
  expect(first.stderr).toMatch(/^Added the workspace shop\.\n {2}Folder: +~\/shop\n/);
  expect(first.stderr).not.toContain('Warning');
  const [, url, key, guide] = /URL: (.*)\nAPI_KEY: (.*)\n\nStart here: (.*)/.exec(first.stdout);
  machine.url = url;
  expect((await fetch(guide, { headers: { 'X-API-Key': key } })).status).toBe(200);
  expect((await machine.shAs(key, 'echo made > file; pwd')).output).toBe(`${machine.shop}\n`);
  expect(readFileSync(join(machine.shop, 'file'), 'utf8')).toBe('made\n');
  const status = (await machine.cli('status', '--json')).json;
  expect(status).toMatchObject({ startFolder: machine.home, searchPath: machine.env.PATH });

  const settings = machine.readConfig('settings.json');
  const flags = ['--allow', 'ls *', '--for', 'cursor', '--check', '--json'];
  const second = (await machine.cli('share', '--workspace', 'shop', ...flags)).json;
  expect(second).toMatchObject({ name: 'shop-2', url, workspace: { name: 'shop', changed: false } });
  expect(second.snippet).toContain(second.apiKey);
  expect(machine.readConfig('settings.json')).toBe(settings);
  expect((await machine.exec(['ls'], { key: second.apiKey })).body.output).toContain('file');
  expect((await machine.shAs(second.apiKey, 'true')).code).toBe('command_not_allowed');

  const reviewer = (await machine.cli('share', '--workspace', '~/shop', '--read-only', '--json')).json;
  expect(reviewer).toMatchObject({ name: 'shop-read-only', prompt: expect.stringContaining('read-only folder') });
  expect(await machine.shAs(reviewer.apiKey, 'cat file && touch file')).toMatchObject({
    output: 'made\n',
    exitCode: 1,
  });
  expect((await machine.shAs(key, 'touch file')).exitCode).toBe(0);
});

test("a workspace's flags need --workspace, so that API_KEY is never shared by mistake", async (context) => {
  const machine = new ProjectMachine(context).setUp();
  expect(await machine.cli('share', '--read-only')).toMatchObject({
    code: 1,
    stdout: '',
    stderr: expect.stringContaining('--read-only is about a workspace'),
  });
});
