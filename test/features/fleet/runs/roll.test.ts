import { expect, test } from 'vitest';
import { OUTCOMES } from '../../../../src/features/fleet/runs/outcome.ts';
import { Roll } from '../../../../src/features/fleet/runs/roll.ts';
import { runWith } from './support.ts';

test('a run ends, with nothing sent, if its key ends just as its batch has been stored', () => {
  const run = runWith([OUTCOMES.sent, OUTCOMES.sent]);
  const keyring = { main: { keyId: 'another' }, refresh: () => [] };
  const roll = new Roll({ keyring, roster: new Map(run.targets.map((host) => [host.name, host])) }, run);
  roll.send(run.targets, {});
  roll.stop();
  expect([run.state, run.counts]).toEqual(['failed', { skipped: 2 }]);
});
