import { cpSync, readFileSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { PROTOCOL } from '../../src/features/fleet/link/frames.ts';
import { release } from '../features/fleet/runs/support.ts';
import { ROOT } from '../support/machine.ts';
import { prepareCluster } from '../support/nats-cluster.ts';
import { tempFolder } from '../support/temp.ts';
import { CountedFleet } from './fleet-support.ts';

/** The `aexec` of a release 99.0.0, which speaks only a later protocol. */
function laterRelease() {
  const folder = tempFolder();
  const filter = (file) => !file.endsWith('.cache');
  for (const name of ['bin', 'dist', 'package.json'])
    cpSync(join(ROOT, name), join(folder, name), { recursive: true, filter });
  for (const name of ['node_modules', 'plugins', 'skills']) symlinkSync(join(ROOT, name), join(folder, name));
  const rewrite = (name, old, text) => {
    const content = readFileSync(join(folder, name), 'utf8');
    expect(old.test(content), `${old} in ${name}`).toBe(true);
    writeFileSync(join(folder, name), content.replace(old, text));
  };
  const later = PROTOCOL.newest + 1;
  rewrite('package.json', /"version": ".*"/, '"version": "99.0.0"');
  rewrite('dist/cli.cjs', /\{\s*newest:\s*\d+,\s*oldest:\s*\d+\s*\}/, `{newest:${later},oldest:${later}}`);
  return join(folder, 'bin/aexec.cjs');
}

test('runs go on through the loss of each of three NATS servers', { timeout: 240_000 }, async (context) => {
  const { cluster, startAll, start, kill } = await prepareCluster(context);
  const fleet = await CountedFleet.make(context, ['a', 'b'], { cluster });
  await Promise.all([fleet.start(), startAll()]);

  // Whichever server a machine uses, it loses that one at least once.
  for (const lost of [0, 1, 2]) {
    const label = `without-${lost}`;
    await fleet.run(label, { until: label });
    await fleet.untilStarted(label);
    await kill(lost);
    for (const host of Object.values(fleet.hosts)) release(host, label);
    await fleet.until(label, { 'a,b': 'exited 0' });
    await start(lost);
  }
  await fleet.checkCounts();
});

test('a hub and a host with no protocol in common both say which to upgrade, and nothing runs', async (context) => {
  const later = laterRelease();
  const fleet = await CountedFleet.make(context, ['a']);
  const { hub } = fleet;
  const { a } = fleet.hosts;
  const { bin } = hub;
  for (const [newer, older, fix] of [
    [hub, a, 'upgrade the host'],
    [a, hub, 'upgrade the hub'],
  ]) {
    newer.bin = later;
    older.bin = bin;
    await Promise.all([hub.start(), a.start()]);
    for (const machine of [hub, a]) {
      const status = async () => (await machine.cli('fleet', 'status')).stdout;
      await expect.poll(status).toMatch(new RegExp(`release 99\\.0\\.0 .*cannot work together; ${fix}`));
    }
    await fleet.run(fix);
    await fleet.until(fix, { a: 'offline' });
    await Promise.all([hub.stop(), a.stop()]);
  }
  hub.bin = later;
  await fleet.start();
  await fleet.checkCounts();
});
