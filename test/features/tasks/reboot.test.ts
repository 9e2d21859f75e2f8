import { expect, onTestFinished, test, vi } from 'vitest';
import { loadSettingsContext } from '../../../src/base/config/context.ts';
import { Database } from '../../../src/base/store/database.ts';
import { Scheduler } from '../../../src/features/tasks/schedule/scheduler.ts';
import { TaskStates } from '../../../src/features/tasks/task-state.ts';
import { MIGRATIONS } from '../../../src/server/migrations.ts';
import { openSettings } from '../../../src/server/settings/load.ts';
import { Machine } from '../../support/machine.ts';

/** The real scheduler, settings and database. `startServer` resolves to the number of firings so far. */
function withRebootTask() {
  const machine = new Machine().setUp({ tasks: { t: { args: ['true'], cron: '@reboot', catchUp: 'skip' } } });
  const states = new TaskStates(Database.open(machine.config('agent-exec.db'), MIGRATIONS));
  const settings = openSettings(loadSettingsContext(machine.env));
  let firings = 0;
  const submitOrRecord = async ({ alongside }) => {
    alongside();
    firings++;
  };
  async function startServer() {
    const scheduler = new Scheduler({ settings, states, runs: { submitOrRecord }, logger: console, clock: Date.now });
    await scheduler.fireDue();
    await scheduler.fireDue();
    return firings;
  }
  return { startServer, reboot: () => states.update('t', { boot: 'an earlier boot' }) };
}

test('@reboot waits for the boot after the one that added it, and fires once however often the server starts', async () => {
  const { startServer, reboot } = withRebootTask();
  expect([await startServer(), await startServer()]).toEqual([0, 0]);
  reboot();
  expect([await startServer(), await startServer()]).toEqual([1, 1]);
});

test('one that was added before this boot fires, though no server saw it then', async () => {
  const { startServer } = withRebootTask();
  // The same uptime, much later: the boot then lies after the settings were written.
  const clock = vi.spyOn(Date, 'now').mockReturnValue(Date.parse('2100-01-01'));
  onTestFinished(() => clock.mockRestore());
  expect([await startServer(), await startServer()]).toEqual([1, 1]);
});
