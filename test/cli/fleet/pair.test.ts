import { existsSync } from 'node:fs';
import { expect, test } from 'vitest';
import { askControl, startFleet } from '../../support/fleet.ts';
import { fleetChanges, isListening } from '../../support/joining.ts';
import { Machine } from '../../support/machine.ts';
import { inTerminal } from '../../support/terminal.ts';

test('two operators pair a machine by six digits, at terminals or without', async (context) => {
  const { hub, setup } = await startFleet(context);
  const joinAs = (name) => ['fleet', 'join', `127.0.0.1:${setup.pairingPort}`, '--name', name, '--no-start'];
  const digitsOn = (terminal) => /(\d{3} \d{3})\?/.exec(terminal.screen())[1];

  const atHub = inTerminal(context, hub, ['fleet', 'pair', '--tag', 'role=web', '--queue', 'build']);
  await atHub.waitFor(`fleet join 127.0.0.1:${setup.pairingPort}`);
  const atHost = inTerminal(context, new Machine().setUp(), joinAs('web-1'));
  await Promise.all([atHub.answer(/web-1 at 127.0.0.1 asks.*\[y\/N\]/, 'y'), atHost.answer('[y/N]', 'y')]);
  expect(digitsOn(atHub)).toBe(digitsOn(atHost));
  expect(await atHost.finish()).toMatchObject({ code: 0, screen: expect.stringContaining('is the host web-1') });
  expect(await atHub.finish()).toMatchObject({ code: 0, screen: expect.stringContaining('1 machine joined') });
  expect(fleetChanges(hub)).toContain('join web-1 role=web queue:build by invitation pair');
  expect((await hub.request('/api/hosts')).body.hosts).toMatchObject([{ name: 'web-1', queues: ['build'] }]);
  expect(await isListening(setup.pairingPort)).toBe(false);

  const host = new Machine().setUp();
  expect((await hub.cli('fleet', 'pair')).stdout).toContain('fleet approve <digits>');
  const first = await host.cli(...joinAs('web-2'), '--json');
  expect(first).toMatchObject({ code: 1, json: { joined: false } });
  await askControl(hub, '/fleet/pairing/verdict', { word: 'web-2', verdict: 'approved' });
  // The hub's yes is not enough.
  const wrong = await host.cli(...joinAs('web-2'), '--digits', first.json.digits === '000000' ? '000001' : '000000');
  expect(wrong.stderr).toContain('has not joined');
  expect(existsSync(host.config('fleet/host/host.json'))).toBe(false);

  const { digits } = (await host.cli(...joinAs('web-2'), '--json')).json;
  expect((await hub.cli('fleet', 'requests', '--json')).json.requests).toMatchObject([{ name: 'web-2', digits }]);
  const [joined] = await Promise.all([
    host.cli(...joinAs('web-2'), '--digits', digits),
    hub.cli('fleet', 'approve', digits.slice(0, 3), digits.slice(3)),
  ]);
  expect(joined.stdout).toContain('is the host web-2');

  const abandoned = inTerminal(context, hub, ['fleet', 'pair']);
  await abandoned.waitFor('Pairing is open');
  abandoned.type('\x03');
  await abandoned.finish();
  expect(await isListening(setup.pairingPort)).toBe(false);
});
