import { setTimeout as sleep } from 'node:timers/promises';
import { expect, onTestFinished, test } from 'vitest';
import { ORDER_LIFE_MS } from '../../src/features/fleet/runs/protocol.ts';
import { release } from '../features/fleet/runs/support.ts';
import { addSettings, CountedFleet, startsOf } from './fleet-support.ts';
import { addressAt, Network } from './network.ts';

test('hosts that are cut off or frozen start nothing twice or late, and their results come back', {
  timeout: 240_000,
}, async (context) => {
  const network = await Network.make(context);
  const names = ['cut', 'deaf', 'frozen', 'mute', 'well'];
  const fleet = await CountedFleet.make(context, names, { address: addressAt(1) });
  const { hub, hosts } = fleet;
  const { cut, deaf, frozen, mute } = hosts;
  for (const machine of [hub, ...Object.values(hosts)]) await network.plugIn(machine);
  addSettings(cut, { tasks: { tick: { args: ['mark', 'tick'], cron: '@every 2s' } } });
  await fleet.start();
  await fleet.run('before', { until: 'go' });
  const doomed = await fleet.run('killed', { until: 'never' });
  for (const label of ['before', 'killed']) await fleet.untilStarted(label);

  await Promise.all([
    network.drop({ from: hub, to: cut }),
    network.drop({ from: cut, to: hub }),
    network.drop({ from: hub, to: deaf }),
  ]);
  for (const { server } of [frozen, mute]) {
    server.kill('SIGSTOP');
    onTestFinished(() => void server.kill('SIGCONT'));
  }

  // The hub has not noticed yet. Two orders are held up in the network, and two lie in the sockets of frozen hosts.
  await fleet.run('during');
  const deadline = sleep(ORDER_LIFE_MS);
  await fleet.untilStarted('during', ['well']);
  // One of those wakes in time and runs it, and its answer is dropped.
  await network.drop({ from: mute, to: hub });
  mute.server.kill('SIGCONT');
  await fleet.untilStarted('during', ['mute']);
  release(hosts.well, 'go');
  const unknown = { 'cut,deaf,frozen,mute': 'lost no_contact', well: 'exited 0' };
  for (const label of ['before', 'during']) await fleet.until(label, unknown);
  for (const host of Object.values(hosts)) release(host, 'go');

  await fleet.run('after');
  await fleet.until('after', { 'cut,deaf,frozen,mute': 'offline', well: 'exited 0' });
  expect((await fleet.api.kill(doomed)).body.state).toBe('killed');

  // A host needs no hub for its own agents and schedules.
  const ticks = startsOf(cut, 'tick');
  expect((await cut.exec(['mark', 'own'])).body.exitCode).toBe(0);
  expect((await cut.job(['mark', 'own'], { wait: 30_000 })).body.exitCode).toBe(0);
  await expect.poll(() => startsOf(cut, 'tick')).toBeGreaterThan(ticks);

  await deadline;
  await network.mend();
  frozen.server.kill('SIGCONT');
  await fleet.until('before', { [names.join()]: 'exited 0' });
  await fleet.until('during', { 'cut,deaf,frozen': 'offline', 'mute,well': 'exited 0' });
  await fleet.until('killed', { [names.join()]: 'killed requested' });
  await fleet.checkCounts();
});
