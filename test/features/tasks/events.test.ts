import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { isAlive, Machine } from '../../support/machine.ts';
import { crashAndRestart, go, read, run, sh, states, UNTIL_GO } from './support.ts';

/** `heard` gives what a file notifier has been told, as "failed 1". */
async function listening(tasks) {
  const machine = new Machine();
  const events = ['task.failed', 'task.succeeded', 'task.gave_up', 'task.recovered'];
  await machine
    .setUp({ tasks, notifiers: { log: { type: 'file', path: join(machine.work, 'events'), events } } })
    .start();
  const lines = () => read(machine, 'events').split('\n').filter(Boolean).map(JSON.parse);
  return { machine, heard: () => lines().map(({ type, data }) => `${type.slice('task.'.length)} ${data.attempt}`) };
}

test('each event of a chain is told once, also for a run that ended with no server', async () => {
  // Each attempt fails in its own way, so that a repeat would not hide in a fold.
  const args = sh(`echo $$ > pid; ${UNTIL_GO[2]}; [ -e fixed ] && exit; echo >> tries; exit $(wc -l < tries)`);
  const { machine, heard } = await listening({ t: { args, retry: { attempts: 2, delay: 1500 } } });
  await run(machine, 't', { wait: 0 });
  await expect.poll(() => read(machine, 'pid')).toMatch(/\n/);
  await machine.stop('SIGKILL');
  go(machine);
  await expect.poll(() => isAlive(Number(read(machine, 'pid')))).toBe(false);
  await machine.start();
  await expect.poll(heard).toContain('failed 1');
  await machine.stop();
  await machine.start();
  await expect.poll(heard).toContain('gave_up 2');
  await machine.stop();
  await machine.start();
  writeFileSync(join(machine.work, 'fixed'), '');
  await run(machine, 't');
  await run(machine, 't');
  await expect.poll(heard).toEqual(['failed 1', 'failed 2', 'gave_up 2', 'succeeded 1', 'recovered 1', 'succeeded 1']);
});

test('a service gives up once, and a run that is stopped or skipped tells nothing', async () => {
  const { machine, heard } = await listening({
    s: { args: ['false'], service: true, retry: { attempts: 1 } },
    t: { args: UNTIL_GO, onOverlap: 'skip' },
  });
  await expect.poll(heard).toEqual(['failed 1', 'gave_up 1']);
  await run(machine, 't', { wait: 0 });
  await run(machine, 't');
  await machine.cli('task', 'stop', 't');
  await crashAndRestart(machine);
  go(machine);
  await run(machine, 't');
  expect(await states(machine, 't')).toEqual(['killed', 'skipped', 'exited']);
  await expect.poll(heard).toEqual(['failed 1', 'gave_up 1', 'succeeded 1']);
});
