import { expect, test } from 'vitest';
import { loadSettingsContext } from '../../../src/base/config/context.ts';
import { Fleet } from '../../../src/features/fleet/fleet.ts';
import { Machine } from '../../support/machine.ts';

test('a hub that is starting or stopping asks for a retry, and does not deny that it is one', () => {
  const machine = new Machine().setUp();
  const fleet = new Fleet({ context: loadSettingsContext(machine.env) });
  expect(() => fleet.requireHub()).toThrow(expect.objectContaining({ status: 404, code: 'no_fleet' }));
  machine.writeConfig('fleet/hub/hub.json', '{}');
  expect(() => fleet.requireHub()).toThrow(expect.objectContaining({ status: 503, code: 'fleet_unavailable' }));
});
