import { readFileSync, readlinkSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { listProcesses } from '../../../../src/core/process/list-processes.ts';
import { sandboxes } from './support.ts';

const PATIENT = { timeout: 15_000 };
const HOLDS_LOCK = `setsid flock lock sh -c 'trap "" TERM INT; echo held; sleep 600' & wait`;

describe.for([false, true])('in a second bwrap: %s', (isNested) => {
  test('each process hears a stop once, and keeps its grace when the first dies at once', async (context) => {
    const { sh, folder } = await sandboxes(context, { isNested });
    const tidy = (name) => `trap "echo ${name} >>heard" TERM; echo ${name}; until test -e go; do sleep 0.02; done`;
    const run = await sh(`sh -c '${tidy('near')}; echo tidied' & setsid sh -c '${tidy('far')}; echo tidied' & wait`);
    await expect.poll(() => run.output, PATIENT).toMatch(/near\nfar|far\nnear/);
    run.stop();
    const heard = () => readFileSync(`${folder}/heard`, 'utf8').trim().split('\n').sort();
    await expect.poll(heard, PATIENT).toEqual(['far', 'near']);
    await (await sh('touch go')).done;
    expect(await run.done).toEqual({ exitCode: null, signal: 'SIGTERM' });
    expect([heard(), run.output.match(/tidied/g).length]).toEqual([['far', 'near'], 2]);
  });

  test('the ending names the signal that was sent, unless the command chose its own', async (context) => {
    const { sh } = await sandboxes(context, { isNested });
    const stopped = async (script, signal) => {
      const run = await sh(script);
      await expect.poll(() => run.output, PATIENT).toContain('ready');
      run.stop(signal);
      return run.done;
    };
    for (const signal of ['SIGINT', 'SIGKILL']) {
      expect(await stopped('echo ready; exec sleep 600', signal)).toEqual({ exitCode: null, signal });
    }
    const ownCode = 'trap "exit 9" INT; echo ready; while :; do sleep 0.05; done';
    expect(await stopped(ownCode, 'SIGINT')).toEqual({ exitCode: 9, signal: null });
  });

  test('nothing is left after the grace, nor after a signal to the group alone', async (context) => {
    const { sh, isLockFree } = await sandboxes(context, { isNested });
    // The second is all that a supervisor of release 0.3.0 does.
    for (const stop of [(run) => run.stop(), (run) => process.kill(-run.child.pid, 'SIGTERM')]) {
      const run = await sh(HOLDS_LOCK, { killGraceMs: 50 });
      await expect.poll(() => run.output, PATIENT).toContain('held');
      stop(run);
      await run.done;
      await expect.poll(isLockFree, PATIENT).toBe(true);
    }
  });

  test('a stop while the sandbox is being made leaves nothing', async (context) => {
    const { sh } = await sandboxes(context, { isNested });
    for (const delayMs of [0, 1, 2, 4, 8]) {
      const run = await sh('sleep 600', { killGraceMs: 200 });
      await new Promise((resolve) => setTimeout(resolve, delayMs));
      run.stop();
      expect((await run.done).exitCode).not.toBe(0);
      expect(listProcesses(0).filter(({ mark }) => mark === run.child.mark)).toEqual([]);
    }
  });

  test('on a terminal the keys reach the program, and a shell has job control', async (context) => {
    const { start } = await sandboxes(context, { isNested });
    const run = await start(['/bin/sh'], { terminal: { cols: 200, rows: 24 } });
    const type = async (keys, answer) => {
      run.output = '';
      run.child.stdin.write(keys);
      await expect.poll(() => run.output, PATIENT).toMatch(answer);
    };
    await type('test -t 1 && echo $((6 * 7)) >/dev/tty\n', /42/);
    for (const key of ['\x03', '\x1c']) {
      await type(`sh -c 'echo $((6 * 8)); exec sleep 600'\n`, /48/);
      await type(key, /ready> /);
    }
    await type(`sh -c 'echo $((6 * 8)); exec sleep 600'\n`, /48/);
    await type('\x1a', /Stopped/);
    await type('kill -9 %1; wait; echo $((6 * 9))\n', /54/);
    run.child.stdin.write('exit 7\nexit 7\n');
    expect(await run.done).toMatchObject({ exitCode: 7 });

    const plain = await start(['/bin/sh', '-c', 'trap "exit 5" INT; echo on; while :; do sleep 0.05; done'], {
      terminal: { cols: 80, rows: 24 },
    });
    await expect.poll(() => plain.output, PATIENT).toContain('on');
    plain.child.stdin.write('\x03');
    expect(await plain.done).toMatchObject({ exitCode: 5 });
  });
});

test("bwrap keeps the marks and stays out of the command's folder, and no Node.js is inside", async (context) => {
  const { sh } = await sandboxes(context);
  const run = await sh('cat /proc/[0-9]*/comm; echo "marks: $OURS$AGENT_EXEC_KEEPER."; sleep 600');
  await expect.poll(() => run.output, PATIENT).toBe('bwrap\nsh\nmarks: .\n');
  expect(readFileSync(`/proc/${run.child.pid}/environ`, 'utf8').split('\0')).toContain('OURS=1');
  expect(readlinkSync(`/proc/${run.child.pid}/cwd`)).toBe('/');
});
