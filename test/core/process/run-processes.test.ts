import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { listFromPs } from '../../../src/core/process/list-processes.ts';
import { RunProcesses } from '../../../src/core/process/run-processes.ts';
import { tempFolder } from '../../support/temp.ts';
import { needTool } from '../../support/tools.ts';
import { capture, isAlive, launch, launchers, onLinux } from './launching.ts';
import { ALL_ESCAPES, BARE_ESCAPE, ESCAPES, straysIn } from './strays.ts';

async function start(script, launcher = launchers[0]) {
  const cwd = tempFolder();
  return { cwd, child: await launch(launcher, ['bash', '-c', script], { cwd }) };
}

async function stop(child, options) {
  const watch = capture(child, options);
  watch.stop();
  return watch.done;
}

describe.runIf(onLinux)('a stop', () => {
  test.for(Object.entries({ ...ESCAPES, 'setsid and env -i': BARE_ESCAPE }))(
    'ends what left by %s',
    async ([, line]) => {
      const { child, cwd } = await start(`${line} sleep 600`);
      const strays = await straysIn(cwd, 1);
      expect(strays.living()).toHaveLength(1);
      await stop(child);
      expect(strays.living()).toEqual([]);
    },
  );

  test.for(launchers)("spares another run's processes ($name)", async (launcher) => {
    const [one, other] = [await start(`${ALL_ESCAPES} wait`, launcher), await start(`${ALL_ESCAPES} wait`, launcher)];
    const [ours, theirs] = [await straysIn(one.cwd), await straysIn(other.cwd)];
    await stop(one.child);
    expect(ours.living()).toEqual([]);
    expect(theirs.living()).toHaveLength(Object.keys(ESCAPES).length);
    await stop(other.child);
  });

  test('gives a daemon one SIGTERM, and its clean-up the grace', async () => {
    const daemon = `trap "echo term >> log; sleep 0.1 && echo clean >> log; exit" TERM; echo $$ >> pids; while :; do sleep 0.05; done`;
    const { child, cwd } = await start(`(setsid sh -c '${daemon}' &); sleep 600`);
    await straysIn(cwd, 1);
    await stop(child, { killGraceMs: 600_000 });
    expect(readFileSync(join(cwd, 'log'), 'utf8')).toBe('term\nclean\n');
  });

  test('kills a program that poses as a server', async () => {
    const { child } = await start(`trap '' TERM; AGENT_EXEC_RUN=none exec sh -c 'echo ready; sleep 600'`);
    await once(child.stdout, 'readable');
    expect((await stop(child)).signal).toBe('SIGKILL');
  });

  test('by an old record spares a session that has since got the same id', async () => {
    const { child, cwd } = await start(ESCAPES['set -m']);
    const strays = await straysIn(cwd, 1);
    await capture(child).done;
    const record = { pid: child.pid, startTime: 'an-earlier-boot:1' };
    expect(await RunProcesses.ofRecord(record).stop(0)).toBe(false);
    expect(await RunProcesses.ofRecord({ ...record, mark: 'another' }).stop(0)).toBe(false);
    expect(strays.living()).toHaveLength(1);
    expect(await RunProcesses.ofRecord({ ...record, mark: child.mark }).stop(0)).toBe(true);
    expect(strays.living()).toEqual([]);
  });
});

test('where there is no /proc, ps tells the parent, the group and the mark', async (context) => {
  needTool(context, 'ps');
  const child = await launch(launchers[0], ['sh', '-c', 'echo ready; sleep 600; : AGENT_EXEC_RUN=argument']);
  await once(child.stdout, 'readable');
  const { pid, mark } = child;
  expect(listFromPs().find((listed) => listed.pid === pid)).toMatchObject({ parent: process.pid, group: pid, mark });
  await stop(child);
  expect(isAlive(pid)).toBe(false);
});
