import { readFileSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { processStartTime } from '../../src/base/system/process-identity.ts';
import { askPs } from '../../src/base/system/process-table.ts';
import { capture, launch, launchers, onLinux } from '../core/process/launching.ts';
import { tempFolder } from '../support/temp.ts';
import { needTool } from '../support/tools.ts';

test('the token holds while a process lives, whatever its name, and goes with it', async (context) => {
  const file = join(tempFolder(), 'a) Z 1 (b');
  symlinkSync(needTool(context, 'sleep'), file);
  const child = await launch(launchers[0], ['sleep', '600'], { file });
  const watch = capture(child);
  const token = processStartTime(child.pid);
  expect(token).toMatch(/\d/);
  expect(processStartTime(child.pid)).toBe(token);
  expect(processStartTime(process.ppid)).not.toBe(token);
  watch.stop();
  await watch.done;
  expect(processStartTime(child.pid)).toBeUndefined();
});

test.runIf(onLinux)('the token names the boot', () => {
  expect(processStartTime(process.pid)).toContain(readFileSync('/proc/sys/kernel/random/boot_id', 'utf8').trim());
});

test.for([0, -1, 1.5, Number.NaN, 2 ** 40])('%s has no token', (pid) => {
  expect(processStartTime(pid)).toBeUndefined();
});

test('ps gives a start time where there is no /proc', (context) => {
  needTool(context, 'ps');
  const [started] = askPs(['-p', String(process.pid)], 'lstart');
  expect(started).toMatch(/^\w{3} \w{3} +\d+ \d\d:\d\d:\d\d \d{4}$/);
});
