import { spawn, spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { BIN, isAlive, Machine, serve } from '../../support/machine.ts';
import { needTool } from '../../support/tools.ts';
import { ANYTHING, go, readWork, runningJob, sh, UNTIL_GO } from './support.ts';

const USER_VERSION_OFFSET = 60;
const PAGE_BYTES = 4096;

test.for([
  ['is no database', (bytes) => bytes.fill('junk'), /not a database.*Restore it/],
  ['has damaged pages', (bytes) => bytes.fill('junk', PAGE_BYTES), /malformed.*Restore it/],
  ['is from a newer version', (bytes) => bytes.writeUInt32BE(999, USER_VERSION_OFFSET), /newer.*Update/],
])('a file that %s stops the start, and is left as it is', async ([, damage, message]) => {
  const machine = await serve(ANYTHING);
  const { id } = (await machine.job(['echo', 'kept'], { wait: 55_000 })).body;
  await machine.stop();
  const file = machine.config('agent-exec.db');
  const [sound, damaged] = [readFileSync(file), readFileSync(file)];
  damage(damaged);
  writeFileSync(file, damaged);
  const { code, stderr } = await machine.cli('start', '-f');
  expect([code, stderr]).toEqual([1, expect.stringMatching(message)]);
  expect(stderr).toContain(file);
  expect(readFileSync(file).equals(damaged)).toBe(true);
  writeFileSync(file, sound);
  await machine.start();
  expect((await machine.ended(id)).output).toBe('kept\n');
});

/** Serves from a config folder on a small disk that only the server's processes see. Resolves to our way into it. */
async function serveOnSmallDisk(context, machine) {
  const unshare = needTool(context, 'unshare');
  const mount = 'mount -t tmpfs -o size=4m,mode=700 tmpfs "$0"';
  if (spawnSync(unshare, ['-rm', 'sh', '-c', mount, machine.folder]).status !== 0)
    context.skip('needs user namespaces');
  const script = `cp -a "$0" saved && ${mount} && cp -a saved/. "$0" && "$@" start -f --json; "$@" stop --kill-jobs`;
  const shell = spawn(unshare, ['-rm', 'sh', '-c', script, machine.folder, process.execPath, BIN], {
    cwd: machine.work,
    env: machine.env,
    stdio: ['ignore', 'pipe', 'ignore'],
  });
  const exited = once(shell, 'exit');
  const { url, pid } = JSON.parse((await once(shell.stdout, 'data'))[0]);
  onTestFinished(() => isAlive(pid) && process.kill(pid) && exited);
  machine.url = url;
  return `/proc/${pid}/root${machine.folder}`;
}

test('on a full disk nothing new starts, nothing is destroyed, and all goes on once there is room', async (context) => {
  const machine = new Machine().setUp(ANYTHING);
  const filler = join(await serveOnSmallDisk(context, machine), 'filler');
  const earlier = (await machine.job(['echo', 'kept'], { wait: 55_000 })).body;
  const quiet = await runningJob(machine, `${UNTIL_GO}; exit 6`);
  const talker = await runningJob(machine, `${UNTIL_GO}; seq 100000; sleep 600`);
  expect(() => writeFileSync(filler, Buffer.alloc(5 * 2 ** 20))).toThrow(/ENOSPC/);

  const refused = await machine.job(sh('echo ran >> runs'));
  expect([refused.status, refused.body.hint]).toEqual([503, expect.stringContaining('disk space')]);
  go(machine);
  expect(await machine.ended(quiet.id)).toMatchObject({ state: 'exited', exitCode: 6 });
  expect(await machine.ended(talker.id)).toMatchObject({ state: 'killed', message: expect.stringContaining('ENOSPC') });
  expect(await machine.ended(earlier.id)).toEqual(earlier);

  rmSync(filler);
  expect((await machine.job(['true'], { wait: 55_000 })).body.exitCode).toBe(0);
  expect((await machine.request('/api/jobs?state=exited')).body.jobs).toHaveLength(3);
  expect(readWork(machine, 'runs')).toBe('');
});
