import { expect, test } from 'vitest';
import { processStartTime } from '../../../src/base/system/process-identity.ts';
import { askPs } from '../../../src/base/system/process-table.ts';
import { RunProcesses } from '../../../src/core/process/run-processes.ts';
import { signalGroup } from '../../../src/core/process/stop-group.ts';
import { needTool } from '../../support/tools.ts';
import { capture, fixture, isAlive, launch, launchers } from './launching.ts';

const [launcher] = launchers;
const graceMs = 600_000;

async function startAndAwaitLine(argv) {
  const child = await launch(launcher, argv);
  const watch = capture(child);
  await expect.poll(() => watch.text()).toContain('\n');
  return { child, line: watch.text() };
}

test('signalGroup tells whether there was a group', async () => {
  const child = await launch(launcher, ['sleep', '600']);
  expect(signalGroup(child.pid, 'SIGHUP')).toBe(true);
  expect((await capture(child).done).signal).toBe('SIGHUP');
  expect(signalGroup(child.pid, 0)).toBe(false);
});

test.for([0, 1, -1, 1.5, Number.NaN])('%s is never taken for a group', (pid) => {
  expect(signalGroup(pid, 0)).toBe(false);
});

test('a suspended program still gets to handle SIGTERM', async () => {
  const { child } = await startAndAwaitLine([fixture('last-words')]);
  signalGroup(child.pid, 'SIGSTOP');
  await RunProcesses.ofChild(child, false).stop(graceMs);
  expect((await child.exited).exitCode).toBe(7);
});

test('a group is stopped after its leader has gone', async () => {
  const { child, line } = await startAndAwaitLine([fixture('hold-pipes')]);
  await child.exited;
  await RunProcesses.ofChild(child, true).stop(graceMs);
  expect(isAlive(Number(line))).toBe(false);
});

test('a zombie that nobody reaps counts as gone', async (context) => {
  needTool(context, 'perl');
  needTool(context, 'ps');
  const pid = Number((await startAndAwaitLine([fixture('keep-zombie')])).line);
  expect(askPs(['-A'], 'pgid')).toContain(String(pid));
  await RunProcesses.ofChild({ pid }, false).stop(graceMs);
  expect(process.kill(pid, 0)).toBe(true);
  expect(processStartTime(pid)).toBeUndefined();
  expect(askPs(['-A'], 'pgid')).not.toContain(String(pid));
});
