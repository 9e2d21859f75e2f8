import { once } from 'node:events';
import { existsSync, readFileSync } from 'node:fs';
import { createServer } from 'node:net';
import { describe, expect, onTestFinished, test } from 'vitest';
import { put, SandboxMachine } from './support.ts';

const users = process.getuid() === 0 ? [false, true] : [false];
const ways = ['', 'portable'].flatMap((launcher) => users.map((dropsRoot) => ({ launcher, dropsRoot })));

describe.for(ways)('launcher $launcher, dropping root: $dropsRoot', ({ launcher, dropsRoot }) => {
  const create = (context) =>
    Object.assign(new SandboxMachine(context, { AGENT_EXEC_LAUNCHER: launcher }), { dropsRoot });

  test('reads, writes and connects only as configured', async (context) => {
    const machine = create(context);
    const listener = createServer((socket) => socket.end()).listen(0, '127.0.0.1');
    onTestFinished(() => listener.close());
    await once(listener, 'listening');
    for (const folder of ['work', 'in', 'out', 'private']) put(`${machine.home}/${folder}/a`);
    await machine.serve({ read: ['~/in'], write: ['~/out'] });
    const connect = `node -e "net.connect(${listener.address().port}, '127.0.0.1').resume()"`;
    const scripts = {
      ...{ readWork: 'cat a', writeWork: 'touch b', readIn: 'cat ~/in/a', writeIn: 'touch ~/in/b' },
      ...{ writeOut: 'touch ~/out/b', readHome: 'cat ~/private/a', scratch: 'touch /tmp/b ~/b' },
      ...{ system: 'test -w /etc', kernel: 'test -w /proc/sys/kernel/core_pattern', shadow: 'grep -q . /etc/shadow' },
      ...{ run: 'ls /run/* || ls /var/run/*', data: 'ls /var/lib', server: `test -d /proc/${machine.server.pid}` },
      ...{ report: 'echo 9 >&3', noCapabilities: 'grep "CapEff:.0*$" /proc/self/status', connect },
    };
    expect(await machine.passing(scripts)).toEqual(['readWork', 'readIn', 'writeOut', 'scratch', 'noCapabilities']);
    expect([existsSync(`${machine.home}/out/b`), existsSync(`${machine.home}/b`)]).toEqual([true, false]);

    const { body } = await machine.job(['sh', '-c', `cat > ~/out/c; touch b || ${connect} || exit 7`], { stdin: 'hi' });
    expect(await machine.ended(body.id)).toMatchObject({ exitCode: 7 });
    expect(readFileSync(`${machine.home}/out/c`, 'utf8')).toBe('hi');

    put(machine.config('settings.json'), JSON.stringify({ exec: { allow: ['sh *'], sandbox: { network: true } } }));
    expect(await machine.passing({ connect })).toEqual(['connect']);
  });

  test('reports endings truly, and a stop reaches everything with its grace', async (context) => {
    const machine = create(context);
    await machine.serve({ write: ['.'] }, { killGraceMs: 20_000 });
    expect(await machine.sh('exit 143')).toMatchObject({ exitCode: 143 });
    expect(await machine.sh('kill -SEGV $$')).toMatchObject({ exitCode: 139 });
    expect((await machine.exec(['absent'])).body).toMatchObject({ enoent: true });

    const stray = `trap "sleep 0.2; touch tidied; exit" TERM; touch ready; while :; do sleep 1; done`;
    const { body } = await machine.job(['sh', '-c', `trap 'exit 9' TERM; setsid sh -c '${stray}' & wait`], { wait: 0 });
    await expect.poll(() => existsSync(`${machine.work}/ready`), { timeout: 15_000 }).toBe(true);
    await machine.request(`/api/jobs/${body.id}/kill`, { body: {} });
    expect(await machine.ended(body.id)).toMatchObject({ exitCode: 9 });
    expect(existsSync(`${machine.work}/tidied`)).toBe(true);
  });
});

test('a timeout kills what ignores it, even in another session', async (context) => {
  const machine = await new SandboxMachine(context).serve({ write: ['.'] }, { timeoutMs: 2000, killGraceMs: 50 });
  const reply = await machine.sh(`trap '' TERM; setsid flock lock sh -c 'echo held; sleep 60' & wait`);
  expect(reply).toMatchObject({ code: 'timeout', output: 'held\n' });
  await expect.poll(() => machine.passing({ free: 'flock -n lock true' }), { timeout: 15_000 }).toEqual(['free']);
});

test('a job outlives the server', async (context) => {
  const machine = await new SandboxMachine(context).serve({ write: ['.'] });
  const { body } = await machine.job(['sh', '-c', 'touch ready; until test -e go; do sleep 0.1; done; exit 4'], {
    wait: 0,
  });
  await expect.poll(() => existsSync(`${machine.work}/ready`), { timeout: 15_000 }).toBe(true);
  await machine.stop('SIGKILL');
  await machine.start();
  put(`${machine.work}/go`);
  expect(await machine.ended(body.id)).toMatchObject({ exitCode: 4 });
});
