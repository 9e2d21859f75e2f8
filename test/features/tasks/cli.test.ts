import { execFile } from 'node:child_process';
import { mkdirSync, readFileSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { BIN, Machine, ROOT, serve } from '../../support/machine.ts';
import { crashAndRestart, go, history, sh, states, UNTIL_GO } from './support.ts';

const FAILS_ONCE = sh('if [ -e once ]; then echo second; exit 3; fi; touch once; echo first; echo oops >&2; exit 1');

test('run prints every attempt when piped, and exits with the code of the last', async () => {
  const machine = await serve({ tasks: { t: { args: FAILS_ONCE, retry: { attempts: 2, delay: 50 } } } });
  const { code, stdout, stderr } = await machine.cli('task', 'run', 't');
  expect([code, stdout]).toEqual([3, 'first\nsecond\n']);
  expect(stderr).toMatch(/oops\n.*exited 1.*Attempt 2 follows.*exited 3/s);
  expect(await machine.cli('task', 'run', 't', '--json')).toMatchObject({
    code: 3,
    json: { attempt: 2, output: 'second\n', trigger: 'manual' },
  });
  expect((await machine.cli('task', 'history', 't', '--text', '-n', '1')).stdout).toMatch(
    /exited 3 .* manual +2 +-\n$/,
  );
});

test('run fails if the output file could not be written, though the command succeeded', async () => {
  const saving = (path) => ({ args: ['echo', 'hi'], outputFile: { path } });
  const machine = await serve({ tasks: { kept: saving('a'), lost: saving('a/b') } });
  expect((await machine.cli('task', 'run', 'kept')).code).toBe(0);
  expect(await machine.cli('task', 'run', 'lost')).toMatchObject({
    code: 1,
    stderr: expect.stringContaining('output file could not be written'),
  });
  const { code, json } = await machine.cli('task', 'run', 'lost', '--json');
  expect([code, json.exitCode, (await machine.cli('job', 'wait', json.id)).code]).toEqual([1, 0, 1]);
});

test('run follows a retry across a crash of the server', async () => {
  const args = sh(`[ -e once ] || { touch once; exit 1; }; ${UNTIL_GO[2]}; echo done`);
  const machine = await serve({ tasks: { t: { args, retry: { attempts: 2, delay: 0 } } } });
  const client = machine.spawn(['task', 'run', 't']);
  await expect.poll(() => client.out).toMatch(/^\d+\n$/);
  await crashAndRestart(machine);
  go(machine);
  expect([(await client.closed)[0], client.out]).toEqual([0, expect.stringMatching(/^\d+\ndone\n$/)]);
});

test('a wrong name or parameter is named, with a command to try, and nothing runs', async () => {
  const params = { n: { type: 'integer' }, text: { default: '' } };
  const machine = await serve({ tasks: { count: { args: ['echo', '{{n}}', '{{text}}'], params } } });
  for (const [words, message] of [
    [['run', 'cuont'], /Did you mean "count"/],
    [['run', '../jobs'], /no task is named/],
    [['history', 'nothing-like-it'], /no task is named.* task list/],
    [['stop', 'cuont'], /Did you mean "count"/],
    [['restart', 'count'], /"n" is required/],
    [['run', 'count', '-p', 'n=x'], /"n" must be an integer.* task list/],
    [['run', 'count', '-p', 'n'], /name=value/],
    [['run', 'count', '-p', 'n=1', '-p', 'n=2'], /twice/],
    [['stop', 'count', '--url', machine.url], /--url/],
  ]) {
    const { code, stderr } = await machine.cli('task', ...words, '--text');
    expect([code > 0, stderr]).toEqual([true, expect.stringMatching(message)]);
  }
  expect(await history(machine, 'count')).toEqual([]);
  expect((await machine.cli('task', 'run', 'count', '-p', 'n=2', '-p', 'text=a=b c')).stdout).toBe('2 a=b c\n');
});

test('list, stop and restart', async () => {
  const tasks = {
    web: { args: ['sleep', '600'], service: true, instances: 2, group: 'Site' },
    nightly: { args: UNTIL_GO, cron: '@yearly', onOverlap: 'skip', description: 'Backs\x1b[2J up' },
  };
  const machine = await serve({ tasks });
  await expect.poll(() => states(machine, 'web')).toEqual(['running', 'running']);
  const { stdout } = await machine.cli('task', 'list', '--text');
  expect(stdout).toMatch(/nightly +@yearly +in .*\nSite:\s+web +service, 2\/2 up/);
  expect(stdout).not.toContain('\x1b');
  expect(await machine.cli('task', 'run', 'web', '--json')).toMatchObject({ code: 0, json: { state: 'running' } });
  expect((await machine.cli('task', 'stop', 'web')).json.jobs).toMatchObject([
    { state: 'killed' },
    { state: 'killed' },
  ]);
  expect((await machine.cli('task', 'restart', 'web')).json.jobs).toMatchObject([
    { state: 'running' },
    { state: 'running' },
  ]);

  expect((await machine.cli('task', 'run', 'nightly', '--detach')).code).toBe(0);
  expect(await machine.cli('task', 'run', 'nightly')).toMatchObject({
    code: 1,
    stderr: expect.stringContaining('skipped'),
  });
  await machine.cli('task', 'restart', 'nightly');
  expect(await states(machine, 'nightly')).toEqual(['killed', 'skipped', 'running']);
});

test('--task narrows a new key, is listed, and warns of a glob that names nothing', async () => {
  const machine = await serve({ tasks: { 'deploy-web': { args: ['true'] }, other: { args: ['true'] } } });
  const made = await machine.cli('key', 'create', 'ci', '--task', 'deploy-*', '--task', 'typo');
  expect(made.stdout).toMatch(/May run: +task: deploy-\*\n +task: typo\n/);
  expect(made.stderr).toMatch(/^[^\n]*"typo" names no task[^\n]*\n$/);
  expect((await machine.cli('key', 'list')).stdout).toContain('task: deploy-*');
  const { apiKey: key } = (await machine.cli('share', '--name', 'bot', '--task', 'other', '--json')).json;
  expect((await machine.request('/api/tasks', { key })).body.tasks).toMatchObject([{ name: 'other' }]);
  for (const words of [
    ['share', '--task', 'other'],
    ['key', 'create', 'x', '--task', ''],
    ['key', 'create', 'x', '--task', '!other'],
  ]) {
    expect(await machine.cli(...words)).toMatchObject({
      code: 1,
      stdout: '',
      stderr: expect.stringContaining('--task'),
    });
  }
});

test("the manual's recipe deploys from CI, with a key that can do nothing else", async () => {
  const page = readFileSync(join(ROOT, 'docs/tasks.md'), 'utf8');
  const recipe = page.split('\n## ').find((section) => section.startsWith('Deploy from CI'));
  const [settings, makeKey, step] = [...recipe.matchAll(/```\w+\n(.*?)```/gs)].map(([, code]) => code);
  const shell = (machine, script, env = {}) => {
    machine.program('aexec', `exec node "${BIN}" "$@"`);
    return new Promise((resolve) => {
      execFile('sh', ['-ec', script], { env: { ...machine.env, ...env } }, (error, stdout) =>
        resolve({ code: error?.code ?? 0, stdout }),
      );
    });
  };
  const server = await serve(settings);
  mkdirSync(join(server.home, 'site'));
  symlinkSync(
    server.program('deploy', 'echo "$1 $2" | tee -a deployed; [ "$2" != bad0bad ] || exit 7'),
    join(server.home, 'site/deploy.sh'),
  );
  const [key] = /aek_\w+/.exec((await shell(server, makeKey)).stdout);

  const runner = new Machine();
  const build = (BUILD_ID, COMMIT) =>
    shell(runner, step, { AGENT_EXEC_API_KEY: key, DEPLOY_URL: server.url, BUILD_ID, COMMIT });
  expect(await build('1', 'abc1234')).toEqual({ code: 0, stdout: 'live abc1234\n' });
  expect(await build('1', 'abc1234')).toEqual({ code: 0, stdout: 'live abc1234\n' });
  expect(await build('2', 'bad0bad')).toEqual({ code: 7, stdout: 'live bad0bad\nlive bad0bad\n' });
  expect(await build('3', 'main; id')).toEqual({ code: 1, stdout: '' });
  expect(readFileSync(join(server.home, 'site/deployed'), 'utf8')).toBe('live abc1234\nlive bad0bad\nlive bad0bad\n');
  expect((await server.exec(['aexec', '--version'], { key })).status).toBe(403);
});
