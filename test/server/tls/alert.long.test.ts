import { writeFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { linesOf } from '../../features/notify/rig.ts';
import { Machine } from '../../support/machine.ts';
import { makePair, writePair } from './support.ts';

test('the notifiers hear of a certificate that cannot be reloaded', async () => {
  const machine = new Machine().setUp({ notifiers: { log: { type: 'file', path: 'told.ndjson' } } });
  const { certFile, flags } = writePair(machine.home, await makePair());
  await machine.start(...flags);
  writeFileSync(certFile, 'damaged');
  await expect
    .poll(() => linesOf(machine, 'told.ndjson'), { timeout: 60_000, interval: 200 })
    .toMatchObject([
      { type: 'certificate.failed', data: { holder: 'server', error: expect.stringContaining(certFile) } },
    ]);
});
