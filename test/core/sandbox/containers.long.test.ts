import { existsSync, mkdirSync, readdirSync, readFileSync, statSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test, vi } from 'vitest';
import { configPaths } from '../../../src/base/config/paths.ts';
import { readVariablesFile } from '../../../src/core/sandbox/container/variables.ts';
import { KEY, Machine } from '../../support/machine.ts';
import { SHOP_KEY, WorkspaceMachine } from '../workspace/support.ts';
import { IMAGE, useRuntimes } from './runtimes.ts';
import { processesWith, put } from './support.ts';

const runtimeNamed = useRuntimes();

describe.each(['podman', 'docker'])('with %s', (name) => {
  async function prepare(context, env) {
    const runtime = await runtimeNamed(context, name);
    const machine = new WorkspaceMachine(context, { ...runtime.env, ...env });
    const run = async (body, key = SHOP_KEY) => (await machine.request('/api/exec', { body, key })).body;
    // Both are installed, and Podman is the default.
    const container = { image: IMAGE, runtime: name === 'docker' ? name : undefined };
    return { runtime, machine, run, container };
  }

  test("no word, variable or file name of an agent's reaches the runtime as anything else", async (context) => {
    const { machine, run, container } = await prepare(context, {
      https_proxy: 'http://from-server.invalid',
      MINE: '1',
    });
    const odd = ['a,ro=false', 'b:"c"=\nd'];
    for (const file of odd) put(join(machine.shop, file), 'secret');
    put(join(machine.shop, 'e,"f/g'), 'plain');
    await machine.share({ container, hide: odd, readOnly: ['e,"f'] });

    const env = { DOCKER_HOST: 'unix:///absent', NODE_OPTIONS: '--absent', V0: ' "$x" # ', no_proxy: 'here' };
    const { output } = await run({ args: ['env'], env, cwd: 'e,"f' });
    const variables = Object.fromEntries(output.match(/.+/g).map((line) => /^(.*?)=(.*)$/.exec(line).slice(1)));
    expect(variables).toMatchObject({ ...env, FROM_IMAGE: '1', HOME: '/agent-home', PWD: join(machine.shop, 'e,"f') });
    expect(output).not.toMatch(/from-server|from-client|FROM_CLIENT|MINE|AGENT_EXEC|CONTAINERS_/);

    const script = 'cat - a* b* e*/g; echo > e*/g; printf "|%s" "$@"; exit 125';
    const words = ['--privileged', '', 'a\nb'];
    const reply = await run({ args: ['sh', '-c', `cd e*; echo >> g; cd ..; ${script}`, 'sh', ...words], stdin: 'in ' });
    expect(reply).toMatchObject({ exitCode: 125, output: 'in plain|--privileged||a\nb' });
    expect(reply.stderr).not.toContain('agent-exec:');
    expect(await run({ args: ['--privileged'] })).toMatchObject({
      exitCode: 127,
      stderr: expect.stringContaining(`--privileged, or its interpreter, was not found in the image ${IMAGE}`),
    });
    const inPieces = 'printf "[FATAL tini (7)] " >&2; sleep 0.3; echo "exec x failed: No such file" >&2; exit 127';
    expect((await run({ args: ['sh', '-c', inPieces] })).stderr).toContain('was not found in the image');
    expect(await run({ args: ['env'], env: { PEM: 'a\nb' } })).toMatchObject({
      code: 'invalid_field',
      error: expect.stringContaining('"PEM"'),
    });
    expect(await run({ args: ['yes'], pipe: [['head', '-n', '2']] })).toMatchObject({ exitCode: 0, output: 'y\ny\n' });
  });

  test('a rule and a task get their folder, user, variables and limits', async (context) => {
    const { runtime, machine, run, container } = await prepare(context);
    const { work } = machine;
    const open = join(machine.home, 'open');
    mkdirSync(open);
    put(join(machine.home, 'vars'), 'STOLEN=1');
    symlinkSync(join(machine.home, 'vars'), join(work, 'swapped.env'));
    machine.writeConfig('app.env', `TOKEN="a b"\nBOTH=file\nCOPY=${KEY}\nAPI_KEY=other\n`);
    const limits = { memory: '32mb', processes: 40, fileSize: '1kb' };
    const allow = [
      {
        rule: 'sh *',
        cwd: work,
        container: { ...container, envFile: 'app.env' },
        env: { set: { BOTH: 'rule' } },
        limits,
      },
      { rule: 'ash *', cwd: work, container, limits: { cpuTime: '1s' } },
      { rule: 'env', container: { ...container, envFile: join(work, 'swapped.env') } },
      { rule: 'id', container: { ...container, envFile: '.env' } },
    ];
    const ids = {
      args: ['sh', '-c', 'id -u; id -g; touch /tmp/a'],
      cwd: open,
      container: { ...container, uid: 1234 },
    };
    await machine.setUp({ exec: { allow, builtinDeny: [] }, tasks: { ids } }).start();
    const sh = (script) => run({ args: ['sh', '-c', script] }, KEY);

    const bounded = 'head -c 5000 /dev/zero > big; (for i in $(seq 60); do sleep 99 & done)';
    const reply = await sh(`echo "$TOKEN|$BOTH|$COPY|$API_KEY|$PWD"; ${bounded}`);
    expect(reply).toMatchObject({ output: `a b|rule|||${work}\n`, stderr: expect.stringContaining("can't fork") });
    expect(statSync(join(work, 'big')).size).toBe(1024);
    expect(await sh('dd if=/dev/zero of=/dev/null bs=200M count=1')).toMatchObject({
      exitCode: 137,
      stderr: expect.stringContaining('raise limits.memory'),
    });
    // No one process comes near the limit.
    const spread = await run({ args: ['ash', '-c', 'while :; do seq 100000 > /dev/null; done'] }, KEY);
    expect(JSON.stringify(spread)).toContain('raise limits.cpuTime');

    expect((await run({ args: ['env'] }, KEY)).error).toMatch(/"envFile".*link/);
    expect((await run({ args: ['id'] }, KEY)).error).toMatch(/"envFile".*own secrets/);
    const task = await machine.request('/api/tasks/ids/run', { key: KEY, body: { wait: 55_000 } });
    expect(task.body).toMatchObject({ exitCode: 0, output: '1234\n1234\n' });
    expect(await runtime.containers(machine.folder)).toEqual([]);
    expect(await runtime.run('volume', 'ls', '--quiet')).toBe('');
  });

  test('a stop reaches the command, and not even the death of its keepers leaves a container', async (context) => {
    const { runtime, machine, container } = await prepare(context);
    await machine.share({ container, network: true }, { killGraceMs: 60_000 });
    async function start(script, fields) {
      const { id } = (await machine.job(['sh', '-c', script], { wait: 0, ...fields })).body;
      await machine.request(`/api/jobs/${id}?wait=55000&until=ready`);
      return id;
    }
    const send = (id, what, body) => machine.request(`/api/jobs/${id}/${what}`, { body });

    const polite = await start('trap "sleep 0.3; echo tidied; exit 3" TERM; echo ready; sleep 999 & wait');
    await send(polite, 'kill', {});
    expect(await machine.ended(polite)).toMatchObject({ state: 'killed', exitCode: 3, output: 'ready\ntidied\n' });
    expect(await runtime.containers(machine.folder)).toEqual([]);

    // Docker sets the size just after the start.
    const sized = 'until stty size 2>/dev/null | grep -q 90; do sleep 0.05; done';
    const asking = `${sized}; echo ready; read name < /dev/tty; echo "hello $name"; stty size`;
    const talker = await start(asking, { terminal: { cols: 90, rows: 30 }, stdin: true });
    await send(talker, 'stdin', { data: 'you\r' });
    expect(await machine.ended(talker)).toMatchObject({
      exitCode: 0,
      output: expect.stringMatching(/hello you\s+30 90/),
    });

    const hangUp = new AbortController();
    const body = { args: ['sh', '-c', 'touch streams; exec sleep 999'] };
    machine.request('/api/exec?mode=stream', { body, signal: hangUp.signal }).catch(() => {});
    await expect.poll(() => existsSync(join(machine.shop, 'streams'))).toBe(true);
    hangUp.abort();
    await expect.poll(() => runtime.containers(machine.folder), { interval: 300 }).toEqual([]);

    await start('echo ready; sleep 999');
    const [orphan] = await runtime.containers(machine.folder);
    await expect(runtime.run('logs', orphan)).rejects.toThrow(/log/);
    const note = machine.config(`containers/${orphan}.json`);
    await machine.stop('SIGKILL');
    for (const pid of [...processesWith(note), JSON.parse(readFileSync(note, 'utf8')).pid])
      process.kill(pid, 'SIGKILL');
    expect(await runtime.containers(machine.folder)).toEqual([orphan]);
    await (name === 'podman' ? machine.cli('stop') : machine.start());
    await expect.poll(() => existsSync(note)).toBe(false);
    expect(await runtime.containers(machine.folder)).toEqual([]);
  });

  test('a protected path that a running command could swap is not mounted', async (context) => {
    const { machine, run, container } = await prepare(context);
    await machine.share({ container, network: true }, { killGraceMs: 60_000 });
    const making = 'mkdir -p sub/.git/hooks; echo secret > sub/.env; touch sub/.git/HEAD made; exec sleep 999';
    const { id } = (await machine.job(['sh', '-c', making], { wait: 0 })).body;
    await expect.poll(() => existsSync(join(machine.shop, 'made'))).toBe(true);
    const probe = { args: ['sh', '-c', 'cat sub/.env; touch sub/.git/hooks/a || echo kept'] };

    expect(await run(probe)).toMatchObject({ code: 'invalid_state', hint: expect.stringContaining('running jobs') });
    await machine.request(`/api/jobs/${id}/kill`, { body: {} });
    expect(await machine.ended(id)).toMatchObject({ state: 'killed', signal: 'SIGTERM' });
    expect(await run(probe)).toMatchObject({ output: 'kept\n' });
  });

  test('an image that is missing, or is removed later, gives the pull command', async (context) => {
    const { runtime, machine, run, container } = await prepare(context);
    const image = 'localhost/box:later';
    const allow = [
      { rule: 'touch *', cwd: machine.work, container: { ...container, image }, sandbox: { write: ['.'] } },
    ];
    await machine.setUp({ exec: { allow } }).start();
    const touch = () => run({ args: ['touch', 'ran'] }, KEY);
    const refusal = { code: 'sandbox_unavailable', error: expect.stringContaining(`${name} pull ${image}`) };

    expect(await touch()).toMatchObject(refusal);
    expect(readdirSync(machine.work)).toEqual([]);
    expect((await machine.cli('doctor')).stdout).toContain(`${name} pull ${image}`);
    await runtime.run('tag', IMAGE, image);
    expect((await machine.cli('doctor')).stdout).not.toMatch(/sandbox cannot be set up/);
    expect(await runtime.containers(machine.folder)).toEqual([]);
    expect(await touch()).toMatchObject({ exitCode: 0 });
    await runtime.run('rmi', image);
    await expect.poll(touch, { interval: 1000, timeout: 60_000 }).toMatchObject(refusal);
  });
});

test('what cannot be had is refused with the fix, and nothing runs bare', async () => {
  const machine = new Machine();
  // Only the test's own programs are on this PATH, so no real runtime is called.
  machine.env.PATH = join(machine.home, 'bin');
  const rule = (text, container, rest) => ({ rule: text, container: { image: IMAGE, ...container }, ...rest });
  const allow = [
    rule('plain'),
    rule('listed', {}, { sandbox: { network: ['example.com'] } }),
    rule('bounded', {}, { limits: { memory: '1gb' } }),
    rule('other', { uid: 1234 }),
  ];
  await machine.setUp({ exec: { allow } }).start();
  const refusalOf = async (program) => (await machine.exec([program])).body.error;

  expect(await refusalOf('listed')).toContain('cannot keep a "network" list');
  expect(await refusalOf('plain')).toMatch(/no podman or docker .* install/);
  machine.program('docker', 'echo "Cannot connect to the daemon" >&2; exit 1');
  expect(await refusalOf('plain')).toMatch(/Cannot connect to the daemon.*start Docker/);

  const info = { ServerVersion: '27.0.1', SecurityOptions: ['name=rootless'], CgroupDriver: 'none' };
  machine.program(
    'docker',
    `case $1 in
      info) echo '${JSON.stringify({ ...info, MemoryLimit: false, PidsLimit: false })}';;
      image) echo '{"Id":"${'a'.repeat(64)}"}';;
      create) echo "$@" > "$HOME/created"; echo "no space left" >&2; exit 125;;
    esac`,
  );
  expect(await refusalOf('bounded')).toContain('cannot apply "limits.memory"');
  expect(await refusalOf('other')).toMatch(/rootless Docker.*remove "uid"/);
  expect((await machine.exec(['plain'])).body).toMatchObject({
    exitCode: 125,
    stderr: 'agent-exec: the container failed, not the command: no space left\n',
  });
  expect(readFileSync(join(machine.home, 'created'), 'utf8')).toContain(' --user=0:0 ');

  machine.writeSettings({ exec: { allow: [rule('plain', { image: '--privileged' })] } });
  await expect.poll(() => refusalOf('plain')).toContain('expected the name of an image');
});

test('a file of variables must be small, hold lines, and on macOS lie out of reach', () => {
  const { env, work } = new Machine();
  const read = (text, writable = []) => {
    put(join(work, 'vars'), text);
    return () => readVariablesFile({ paths: configPaths(env) }, '~/work/vars', writable);
  };
  expect(read('A=1', [work])()).toMatchObject({ A: '1' });
  expect(read('A="1\n2"')).toThrow(/"A".*not one line/);
  expect(read(`A=${'x'.repeat(65_000)}`)).toThrow(/"A".*over 65000 bytes/);
  expect(read('A=1\n'.repeat(70_000))).toThrow('more than 256 KiB');
  const platform = vi.spyOn(process, 'platform', 'get').mockReturnValue('darwin');
  try {
    expect(read('A=1')()).toMatchObject({ A: '1' });
    expect(read('A=1', [work])).toThrow('where a command may write');
  } finally {
    platform.mockRestore();
  }
});
