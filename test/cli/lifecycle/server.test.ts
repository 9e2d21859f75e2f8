import { execSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdirSync, readFileSync, statSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { allowing, BIN, isAlive, KEY, Machine, serve } from '../../support/machine.ts';
import { tempFolder } from '../../support/temp.ts';

const oneLine = (pattern) => ({ code: 1, stdout: '', stderr: expect.stringMatching(new RegExp(`^.*${pattern}.*\n$`)) });

async function strangerOnAPort() {
  const script = "require('net').createServer().listen(0,'127.0.0.1',function(){console.log(this.address().port)})";
  const stranger = spawn(process.execPath, ['-e', script]);
  onTestFinished(() => stranger.kill());
  return { pid: stranger.pid, port: String((await once(stranger.stdout, 'data'))[0]).trim() };
}

test('every spelling of the version agrees', async () => {
  const machine = new Machine();
  const { version } = JSON.parse(readFileSync('package.json', 'utf8'));
  for (const word of ['--version', '-v', 'version']) {
    expect((await machine.cli(word)).stdout).toBe(`agent-exec v${version}\n`);
  }
  expect((await machine.cli('version', '--json')).json.version).toBe(version);
  expect(await machine.cli('status', '--nope')).toMatchObject({
    code: 1,
    stderr: expect.stringMatching(/unknown option/),
  });
});

test('setup creates what is missing, for its owner alone, and keeps what exists', async () => {
  const machine = new Machine();
  expect((await machine.cli('setup', '--yes')).code).toBe(0);
  const env = machine.readConfig('.env');
  expect(env).toMatch(/^API_KEY=[0-9a-f]{64}\nAGENT_EXEC_ENABLED=true\n$/);
  const modes = ['', '.env', 'settings.json'].map((name) => statSync(machine.config(name)).mode & 0o777);
  expect(modes).toEqual([0o700, 0o600, 0o600]);
  expect((await machine.cli('setup', '--json')).json.written).toEqual([]);
  expect(machine.readConfig('.env')).toBe(env);
  machine.writeConfig('.env', '# mine\nAGENT_EXEC_ENABLED=false');
  await machine.cli('setup');
  expect(machine.readConfig('.env')).toMatch(/^# mine\nAGENT_EXEC_ENABLED=false\nAPI_KEY=\w{64}\n$/);
});

test('start, status, restart and stop, in the background', async () => {
  const machine = new Machine().setUp(allowing('pwd'));
  expect((await machine.cli('status')).code).toBe(1);
  const first = (await machine.cli('start', '--json')).json;
  machine.url = first.url;
  expect((await machine.cli('start', '--json')).json).toMatchObject({ pid: first.pid, alreadyRunning: true });
  expect(await machine.cli('start', '-f')).toMatchObject(oneLine('already runs'));

  machine.writeSettings({ ...allowing('pwd'), rateLimit: null });
  const launcher = process.platform === 'linux' ? 'posix_spawn' : 'portable';
  expect((await machine.cli('status', '--json')).json).toMatchObject({ launcher, needsRestart: ['rateLimit'] });

  await machine.spawn(['restart'], { cwd: machine.home }).closed;
  const second = (await machine.cli('status', '--json')).json;
  expect(second).toMatchObject({ url: first.url, needsRestart: [] });
  expect(isAlive(first.pid)).toBe(false);
  expect((await machine.exec(['pwd'])).body.output).toBe(`${machine.work}\n`);

  expect((await machine.cli('stop')).code).toBe(0);
  expect(isAlive(second.pid)).toBe(false);
  expect(await machine.cli('stop')).toMatchObject({ code: 0, stdout: expect.stringMatching(/not running/) });
});

test('of several starts at once, one server comes', async () => {
  const machine = new Machine().setUp();
  const replies = await Promise.all([1, 2, 3].map(() => machine.cli('start', '--json')));
  expect(new Set(replies.flatMap(({ json }) => json.pid ?? [])).size).toBe(1);
});

test("a key from the shell works, and is in neither the server's environment nor its argv", async (context) => {
  if (process.platform !== 'linux') context.skip('needs /proc');
  const machine = new Machine({ API_KEY: KEY, AUTH: `Bearer ${KEY}` }).setUp();
  machine.writeConfig('.env', 'AGENT_EXEC_ENABLED=true\nPORT=0');
  const { pid, url } = (await machine.cli('start', '--json')).json;
  machine.url = url;
  expect((await machine.request('/api/acl')).status).toBe(200);
  expect(readFileSync(`/proc/${pid}/environ`) + readFileSync(`/proc/${pid}/cmdline`)).not.toContain(KEY);
});

test('a config folder with a very long path works', async () => {
  const machine = await serve({}, { env: { AGENT_EXEC_CONFIG_DIR: join(tempFolder(), 'long'.repeat(40)) } });
  expect((await machine.cli('status', '--json')).json.pid).toBe(machine.server.pid);
});

test('a stale pid is never signalled', async () => {
  const machine = new Machine().setUp();
  const sleeper = spawn('sleep', ['600']);
  onTestFinished(() => sleeper.kill());
  machine.writeConfig('agent-exec.pid', `${sleeper.pid}\n`);
  machine.writeConfig('agent-exec.identity', JSON.stringify({ pid: sleeper.pid, startTime: 'an earlier boot' }));
  expect((await machine.cli('status')).code).toBe(1);
  await machine.cli('stop', '--force');
  expect((await machine.cli('start')).code).toBe(0);
  expect(isAlive(sleeper.pid)).toBe(true);
});

test('a server that was killed can be started again, and one that is stuck can be forced', async () => {
  const machine = await serve();
  await machine.stop('SIGKILL');
  expect((await machine.cli('status')).code).toBe(1);
  await machine.start();
  machine.server.kill('SIGSTOP');
  expect((await machine.cli('stop', '--force')).code).toBe(0);
  expect(isAlive(machine.server.pid)).toBe(false);
});

test('a port in use is named, and its owner is killed only with --force', async () => {
  const machine = new Machine().setUp();
  const { pid, port } = await strangerOnAPort();
  expect(await machine.cli('start', '--port', port)).toMatchObject(oneLine(`Port ${port} .*in use.*start --port`));
  expect(await machine.cli('stop', '--port', port)).toMatchObject(oneLine(`pid ${pid}`));
  expect(isAlive(pid)).toBe(true);
  expect((await machine.cli('stop', '--force', '--port', port)).stdout).toContain(`pid ${pid}`);
  expect(isAlive(pid)).toBe(false);
});

test('an unusable folder, a missing key or a bad port gives one line with the next step', async () => {
  const machine = new Machine();
  expect(await machine.cli('start')).toMatchObject(oneLine('no API_KEY.* setup'));
  expect(await machine.cli('share')).toMatchObject(oneLine('no API_KEY.* setup'));
  expect(await machine.cli('acl', 'add', 'date', '--yes')).toMatchObject(oneLine('missing.* setup'));
  writeFileSync(join(machine.home, '.to-agent'), '');
  expect(await machine.cli('setup')).toMatchObject(oneLine('Cannot use .*AGENT_EXEC_CONFIG_DIR'));
  expect(await new Machine().setUp().cli('start', '--port', '99999')).toMatchObject(oneLine('not a port'));
});

test('a hint spells the command so that it works here', async () => {
  const machine = new Machine();
  const hinted = async () => /Run: (.*)/.exec((await machine.cli('start')).stderr)[1];
  mkdirSync(join(machine.home, 'bin'));
  const inClone = await hinted();
  symlinkSync(BIN, join(machine.home, 'bin', 'aexec'));
  expect(await hinted()).toBe('aexec setup');
  expect(inClone).toContain(BIN);
  execSync(inClone, { env: machine.env });
  expect(machine.readConfig('.env')).toContain('API_KEY');
});

test('share prints the prompt for the running server', async () => {
  const machine = await serve();
  const { stdout, stderr } = await machine.cli('share', '--check', '--show-key');
  expect(stdout).toContain(`\nURL: ${machine.url}\nAPI_KEY: ${KEY}\n\nStart here: ${machine.url}/SKILL.md\n`);
  expect(stderr).toBe('');
  const named = await machine.cli('share', '--ip', 'box.example', '--json');
  expect(named.json.url).toBe(machine.url.replace('127.0.0.1', 'box.example'));
  expect(named.stderr).toContain('listens only on 127.0.0.1');
  machine.writeConfig('.env', 'API_KEY=another');
  expect(await machine.cli('share', '--check')).toMatchObject(oneLine('older key'));
});

test('restart leaves the server running when the new port is taken', async () => {
  const machine = await serve();
  const { port } = await strangerOnAPort();
  expect(await machine.cli('restart', '--port', port)).toMatchObject(oneLine('in use'));
  expect((await machine.request('/ping')).text).toBe('pong');
});
