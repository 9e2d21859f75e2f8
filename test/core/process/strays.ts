import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, onTestFinished } from 'vitest';
import { isStillAlive, processStartTime } from '../../../src/base/system/process-identity.ts';

/** A process that notes its pid in the file `pids`, and stays. */
const STAY = `sh -c 'echo $$ >> pids; exec sleep 600' >/dev/null 2>&1`;

/** Lines for bash, each of which starts one such process outside the run's process group. */
export const ESCAPES = {
  setsid: `setsid ${STAY} &`,
  'a double fork': `(setsid ${STAY} &);`,
  'set -m': `set -m; ${STAY} & set +m;`,
  'set -m and env -i, orphaned': `(set -m; env -i ${STAY} &);`,
  'a double fork that ignores SIGTERM': `(trap '' TERM; setsid ${STAY} &);`,
  "env -i, orphaned in a daemon's session": `(setsid bash -c "(env -i ${STAY.replace('$$', '\\$\\$')} &); sleep 600" >/dev/null 2>&1 &);`,
};
export const ALL_ESCAPES = Object.values(ESCAPES).join(' ');
/** Only its parent tells whose this one is. */
export const BARE_ESCAPE = `setsid env -i ${STAY} &`;

/** Waits until that many have noted their pids. None outlives the test. */
export async function straysIn(folder, count = Object.keys(ESCAPES).length) {
  const read = () => readFileSync(join(folder, 'pids'), 'utf8').split('\n').filter(Boolean).map(Number);
  await expect.poll(() => read().length).toBeGreaterThanOrEqual(count);
  const strays = read()
    .slice(0, count)
    .map((pid) => ({ pid, startTime: processStartTime(pid) }));
  const living = () => strays.filter(isStillAlive).map(({ pid }) => pid);
  onTestFinished(() => {
    for (const pid of living()) process.kill(pid, 'SIGKILL');
  });
  return { living };
}
