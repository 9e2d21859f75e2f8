import { existsSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { loadSettingsContext } from '../../../src/base/config/context.ts';
import { Database } from '../../../src/base/store/database.ts';
import { hubFiles } from '../../../src/features/fleet/folders.ts';
import { Roster } from '../../../src/features/fleet/hub/roster.ts';
import { NatsHubLink } from '../../../src/features/fleet/link/hub-link.ts';
import { INQUIRY, ORDER } from '../../../src/features/fleet/runs/protocol.ts';
import { TaskStates } from '../../../src/features/tasks/task-state.ts';
import { MIGRATIONS } from '../../../src/server/migrations.ts';
import { openSettings } from '../../../src/server/settings/load.ts';
import { release, STEP, startsOn } from '../../features/fleet/runs/support.ts';
import { makeFleet } from '../../support/fleet.ts';
import { allowing } from '../../support/machine.ts';

const HOOK = 'grep -q held || exit 0; touch "$1/asked"; until [ -e "$1/answer" ]; do sleep 0.05; done';
const key = { id: 'sha256:0123456789ab', deny: [], builtinDeny: [] };

/** The hub's end of the link alone, so that the test chooses what is sent, and when. */
async function linkOf({ hub, setup }) {
  const context = loadSettingsContext(hub.env);
  const roster = new Roster(Database.open(hub.config('agent-exec.db'), MIGRATIONS));
  const logger = { debug() {}, info() {}, warn() {}, error() {} };
  const link = new NatsHubLink({
    context,
    settings: openSettings(context),
    logger,
    files: hubFiles(hub),
    setup,
    roster,
  });
  onTestFinished(() => link.close());
  await link.open();
  return link;
}

function stopService(machine, name) {
  new TaskStates(Database.open(machine.config('agent-exec.db'), MIGRATIONS)).update(name, { isStopped: true });
}

test('a host starts an order at most once, in time, and never after it has said that it did not', async (context) => {
  const fleet = await makeFleet(context, { hosts: { web: {} } });
  const { web } = fleet.hosts;
  web.program('step', STEP);
  stopService(web, 'held');
  web.writeSettings({
    ...allowing('step'),
    tasks: { held: { args: ['step'], service: true, apiTrigger: true } },
    authHook: { args: ['sh', '-c', HOOK, 'hook', web.home], timeoutMs: 60_000 },
  });
  const [link] = await Promise.all([linkOf(fleet), web.start()]);
  await expect.poll(() => link.isOnline('web')).toBe(true);
  const order = (run, fields) => {
    const terms = { run, host: 'web', origin: { key, requestId: run, endpoint: '/' }, work: { args: ['step'] } };
    return link.ask('web', ORDER, { ...terms, deadline: Date.now() + 30_000, waitMs: 30_000, ...fields }, 60_000);
  };
  const inquire = (run, fields) => link.ask('web', INQUIRY, { run, known: 'sent', waitMs: 0, ...fields });

  const [first, twin] = await Promise.all([order('a'), order('a')]);
  expect(first).toMatchObject({ kind: 'ended', outcome: { exitCode: 0, output: 'done\n' } });
  expect([twin, await order('a', { deadline: 0 }), await inquire('a')]).toEqual([first, first, first]);
  await web.cli('job', 'delete', first.job);
  expect(await order('a')).toEqual({ kind: 'deleted' });

  for (const offMs of [-1000, 86_400_000]) {
    expect(await order('late', { deadline: Date.now() + offMs })).toMatchObject({ kind: 'untimely' });
  }
  expect(await order('other', { host: 'db' })).toMatchObject({ outcome: { reason: 'wrong_host' } });
  expect([await inquire('b'), await order('b')]).toEqual([{ kind: 'never-started' }, { kind: 'never-started' }]);

  // A kill overtakes an order that waits for the auth hook.
  for (const [run, fields] of [['held'], ['service', { work: { task: 'held' } }]]) {
    const overtaken = order(run, fields);
    await expect.poll(() => existsSync(join(web.home, 'asked'))).toBe(true);
    expect(await inquire(run, { kill: 'SIGTERM' })).toEqual({ kind: 'never-started' });
    release(web, 'answer');
    expect(await overtaken).toEqual({ kind: 'never-started' });
    for (const name of ['asked', 'answer']) rmSync(join(web.home, name));
  }
  expect(startsOn(web)).toBe(1);
});
