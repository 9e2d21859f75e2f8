// What every way to confine must keep. The commands use only what both busybox and Debian have.
import { execFileSync, spawn } from 'node:child_process';
import { randomInt } from 'node:crypto';
import { once } from 'node:events';
import { existsSync, readdirSync, readFileSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, onTestFinished, test } from 'vitest';
import { isAlive } from '../../support/machine.ts';
import { needTool } from '../../support/tools.ts';
import { storedKey, WorkspaceMachine } from '../workspace/support.ts';
import { IMAGE, NOBODY, needRoot, useRuntimes } from './runtimes.ts';
import { processesWith, put } from './support.ts';

const OTHER_KEY = `aek_${'6'.repeat(64)}`;
const runtimeNamed = useRuntimes();

const WAYS = [
  { way: 'bubblewrap as root', isRoot: true },
  { way: 'bubblewrap as an ordinary user', isRoot: false },
  { way: 'Podman as root', isRoot: true, runtime: 'podman' },
  { way: 'Docker as an ordinary user', isRoot: false, runtime: 'docker' },
];

describe.each(WAYS)('under $way', ({ isRoot, runtime: runtimeName }) => {
  /** A machine with the workspaces `shop` and `other`. */
  async function prepare(context) {
    if (isRoot) needRoot(context);
    needTool(context, 'busybox');
    const runtime = runtimeName && (await runtimeNamed(context, runtimeName));
    const machine = new WorkspaceMachine(context, runtime?.env);
    machine.dropsRoot = !isRoot && process.getuid() === 0;
    const container = runtime && { image: IMAGE, runtime: runtimeName };
    const other = join(machine.home, 'other');
    put(join(other, 'plan.txt'), 'secret');
    const share = (shop, ofOther, settings) =>
      machine.share(
        { container, ...shop },
        {
          workspaces: { other: { path: other, container, ...ofOther } },
          keys: [storedKey('neighbour', OTHER_KEY, { workspace: 'other' })],
          ...settings,
        },
      );
    const inOther = async (script) => (await machine.exec(['sh', '-c', script], { key: OTHER_KEY })).body;
    return { machine, runtime, other, share, inOther };
  }

  test('a command reads and writes its folder, and nothing else', async (context) => {
    const { machine, other, share, inOther } = await prepare(context);
    const { home, shop } = machine;
    const secrets = ['.ssh/id_ed25519', 'notes.txt', 'shop/.env', 'shop/api/.env', 'shop/config/keys/a', 'shop/token'];
    const guarded = ['shop/.git/hooks/pre-commit', 'shop/deploy/run.sh', 'tools/tool.txt'];
    execFileSync('git', ['init', '-q', shop]);
    for (const name of secrets) put(join(home, name), 'secret');
    for (const name of [...guarded, 'shop/README']) put(join(home, name), 'plain');
    await share({ read: [join(home, 'tools')], readOnly: ['deploy'], hide: ['config/keys', 'token'] });
    const gitConfig = readFileSync(join(shop, '.git/config'), 'utf8');
    expect(await inOther('cat plan.txt && echo secret > ~/note')).toMatchObject({ exitCode: 0, output: 'secret' });
    const otherState = readdirSync(machine.config('workspaces')).find((name) => name.startsWith('other-'));

    // What follows finds these on the machine, so it is the sandbox that keeps them back.
    const unreadable = {
      ...Object.fromEntries(secrets.map((name) => [name, `grep secret ${home}/${name}`])),
      apiKey: `grep API_KEY ${machine.config('.env')}`,
      keys: `grep sha256 ${machine.config('keys.json')}`,
      otherWorkspace: `grep secret ${other}/plan.txt`,
      otherHome: `grep secret ${machine.config(`workspaces/${otherState}/home/note`)}`,
      server: `grep -a HOME=${home} /proc/${machine.server.pid}/environ`,
    };
    for (const script of Object.values(unreadable)) execFileSync('sh', ['-c', script]);
    const allowed = {
      read: 'grep plain README',
      readGuarded: guarded.map((name) => `grep plain ${home}/${name}`).join(' && '),
      write: 'echo new > made && mkdir folder && echo new >> README && echo new > .git/description',
      move: 'mkdir a && mv a b && rm -r b',
      link: 'ln -s README alias && grep plain alias && ln README twin',
      privateHome: 'echo kept > ~/cache',
      temporary: 'echo new > /tmp/scratch',
      noCapabilities: "grep '^CapEff:.0*$' /proc/self/status && grep '^NoNewPrivs:.1' /proc/self/status",
    };
    const forbidden = {
      ...unreadable,
      throughLink: `ln -s ${home}/notes.txt way && grep secret way`,
      hardLink: 'ln .env copy && grep secret copy',
      uncover: 'mv config moved || mv token moved || rm token',
      ...Object.fromEntries(guarded.map((name) => [`write-${name}`, `echo new >> ${home}/${name}`])),
      newHook: 'echo new > .git/hooks/post-commit',
      gitConfig: 'echo new >> .git/config',
      moveGuarded: 'mv .git git || mv .git/hooks hooks || mv deploy old',
      system: 'echo new > /etc/made || echo new > /bin/made',
    };
    // These may succeed in a layer that is thrown away.
    const outside = [home, other, machine.folder].map((folder) => join(folder, 'made'));
    const strays = `${[...outside, '.env', 'config/keys/a'].map((file) => `(echo new > ${file})`).join('; ')}; false`;
    expect(await machine.passing({ ...allowed, ...forbidden, strays })).toEqual(Object.keys(allowed));

    expect(outside.filter(existsSync)).toEqual([]);
    for (const name of secrets) expect(readFileSync(join(home, name), 'utf8')).toBe('secret');
    expect(readFileSync(join(shop, '.git/config'), 'utf8')).toBe(gitConfig);
    const owner = machine.dropsRoot ? { uid: NOBODY, gid: NOBODY } : { uid: process.getuid(), gid: process.getgid() };
    for (const name of ['made', 'folder']) expect(statSync(join(shop, name))).toMatchObject(owner);
    expect(await machine.passing({ lasts: 'grep kept ~/cache', temporary: 'ls /tmp/scratch' })).toEqual(['lasts']);
  });

  test('a command connects only where it was granted, and a loopback outlasts the server', async (context) => {
    const { machine, runtime, share, inOther } = await prepare(context);
    const port = await listenOutside(runtime?.onItsNetwork ?? []);
    put(join(machine.shop, 'index.html'), 'inside');
    await share({}, { network: true, write: false });
    const fetch = (from) => `busybox wget -q -O - http://127.0.0.1:${from}/`;
    // The port is free in the workspace's loopback, whatever the machine's has on it.
    const devPort = port === 40_000 ? 40_001 : 40_000;
    await machine.job(['busybox', 'httpd', '-f', '-p', `127.0.0.1:${devPort}`], { wait: 0 });
    await expect.poll(async () => (await machine.sh(fetch(devPort))).output).toBe('inside');
    await machine.stop();
    await machine.start();

    expect(await machine.passing({ own: `${fetch(devPort)} | grep inside`, machine: fetch(port) })).toEqual(['own']);
    // The other is read-only, and has the machine's network.
    const neighbour = await inOther(`${fetch(port)}; grep -i :${devPort.toString(16)}.*0A /proc/net/tcp; echo >made`);
    expect(neighbour.output).toBe('outside');
    expect(neighbour.stderr).toMatch(/read-only/i);
  });

  test('nothing is left running after an end, a timeout, a kill or a crash', async (context) => {
    const { machine, runtime, share } = await prepare(context);
    await share({}, {}, { killGraceMs: 300 });
    /** A command that ignores SIGTERM, with a child in a session of its own. */
    function stubborn(rest = 'wait') {
      const seconds = String(randomInt(1e8, 1e9));
      const args = ['sh', '-c', `trap '' TERM; setsid sleep $0 & sleep $0 & ${rest}`, seconds];
      const count = () => processesWith(`sleep\0${seconds}\0`).length;
      const runs = () => expect.poll(count).toBe(2);
      return { args, runs, isGone: () => expect.poll(() => processesWith(seconds)).toEqual([]) };
    }

    const [ending, killed, lost, waited] = [
      stubborn('until [ -e go ]; do sleep 0.1; done'),
      ...[1, 2, 3].map(() => stubborn()),
    ];
    const ids = [];
    for (const { args } of [ending, killed, lost]) ids.push((await machine.job(args, { wait: 0 })).body.id);
    await Promise.all([ending.runs(), killed.runs(), lost.runs()]);
    put(join(machine.shop, 'go'));
    await machine.request(`/api/jobs/${ids[1]}/kill`, { body: {} });
    await Promise.all([ending.isGone(), killed.isGone()]);
    expect(await machine.ended(ids[0])).toMatchObject({ exitCode: 0 });
    expect(await machine.ended(ids[1])).toMatchObject({ state: 'killed' });

    const late = stubborn();
    const { id } = (await machine.job(late.args, { timeoutMs: 1500 })).body;
    expect(JSON.stringify(await machine.ended(id))).toMatch(/timeout|timed_out/);
    await late.isGone();

    machine.exec(waited.args).catch(() => {});
    await waited.runs();
    await machine.stop('SIGKILL');
    await waited.isGone();
    await machine.start();
    await lost.runs();

    const [supervisor] = processesWith(`supervisor.cjs\0${machine.config('jobs')}`);
    process.kill(supervisor, 'SIGKILL');
    await lost.isGone();
    expect(isAlive(supervisor)).toBe(false);
    await machine.stop();
    if (runtime) await expect.poll(() => runtime.containers(machine.folder)).toEqual([]);
    await expect.poll(() => processesWith(machine.home)).toEqual([]);
  });
});

/** A web server on the machine's loopback. */
async function listenOutside(prefix) {
  const script = `require('http').createServer((_, reply) => reply.end('outside'))
    .listen(0, '127.0.0.1', function () { console.log(this.address().port); })`;
  const [file, ...args] = [...prefix, process.execPath, '-e', script];
  const server = spawn(file, args, { env: { PATH: process.env.PATH } });
  onTestFinished(() => server.kill());
  return Number(await once(server.stdout, 'data'));
}
