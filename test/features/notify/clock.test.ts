import { expect, test } from 'vitest';
import { linesOf, MINUTE, rig } from './rig.ts';

test('a message that waits is sent though the clock is set back a day', async () => {
  const notifiers = { log: { type: 'file', path: 'events' } };
  const { machine, clock, notifications, ask, drained } = await rig({ notifiers }, { isOpen: false });
  ask();
  clock.advance(-24 * 60 * MINUTE);
  notifications.open();
  await drained();
  expect(linesOf(machine, 'events')).toMatchObject([{ type: 'approval.requested' }]);
});
