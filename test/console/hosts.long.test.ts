import { writeFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { addAbsentHosts, hostRecord, manyHosts } from '../support/absent-hosts.ts';
import { askControl, makeFleet, untilOnline } from '../support/fleet.ts';
import { Machine } from '../support/machine.ts';
import { operatorOf } from '../support/operator.ts';
import { accessibilityFaults, goTo, linkFor, press, signIn, textOf, withBrowser } from './support.ts';

const openPage = withBrowser();
const MARKUP = '<img src=x onerror=alert(1)>';
const exec = { allow: ['report', 'sleep *'], ask: ['echo *'] };

/** Each view is checked at a desktop's width and at a phone's. */
async function expectSound(page) {
  expect(await page.locator('main img').count()).toBe(0);
  await page.setViewportSize({ width: 360, height: 740 });
  expect(await page.evaluate('document.documentElement.scrollWidth')).toBeLessThanOrEqual(360);
  expect(await accessibilityFaults(page)).toEqual([]);
  await page.setViewportSize({ width: 1280, height: 800 });
}

async function checkHosts(page) {
  const names = page.locator('.hosts h3');
  await goTo(page, 'Hosts');
  await textOf(page.locator('.page-head p')).toBe('2 of 123 hosts online');
  await expect.poll(() => names.count()).toBe(50);
  await page.getByRole('link', { name: 'Next hosts' }).click();
  await textOf(names.first()).toBe('node-0049');
  await press(page, 'Online');
  await textOf(names).toBe('web-1\nweb-2');
  await press(page, 'All');
  await page.getByLabel('Selector').fill('Web!');
  await textOf(page.getByRole('alert')).toContain('is no name or glob');
  await page.getByLabel('Selector').fill('nobody');
  await page.getByText('No host matches').waitFor();
  await page.getByLabel('Selector').fill('db-*, web-*,');
  await textOf(names).toBe('db-1\nweb-1\nweb-2');
  await textOf(page.locator('.hosts > li').first()).toMatch(/^Offline.*Last seen 1h ago.*not renewed.*<img.*in 2d/);
  await textOf(page.locator('.hosts > li').last()).toMatch(/^Onlineweb-2role=webVersion\d.*in (89|90)d/);
}

async function checkPairing(page, { hub, setup }) {
  await askControl(hub, '/fleet/pairing', { tags: {}, uses: 2, lifeMs: 600_000 });
  const [mine, other] = [new Machine().setUp(), new Machine().setUp()];
  const join = ['fleet', 'join', `127.0.0.1:${setup.pairingPort}`, '--name', 'new-1', '--no-start', '--json'];
  const [digits, otherDigits] = await Promise.all(
    [mine, other].map(async (one) => (await one.cli(...join)).json.digits),
  );
  await textOf(page.getByRole('link', { name: /^Hosts/ })).toBe('Hosts2 waiting');
  await textOf(page.locator('.pairing')).toContain(`${digits.slice(0, 3)} ${digits.slice(3)}`);
  await expectSound(page);
  await press(page, `Deny new-1, ${otherDigits}`);
  await press(page.getByRole('dialog'), 'Deny');
  await expect.poll(() => page.locator('.pairing > li').count()).toBe(1);
  await page.getByRole('button', { name: `Approve new-1, ${digits}` }).focus();
  for (const key of ['Enter', 'Tab', 'Enter']) await page.keyboard.press(key);
  await page.getByText('no machine is waiting').waitFor();
  const [joined, denied] = await Promise.all([
    mine.cli(...join, '--digits', digits),
    other.cli(...join, '--digits', otherDigits),
  ]);
  expect([joined.code, denied.code]).toEqual([0, 1]);
  expect(hub.audit()).toContainEqual(
    expect.objectContaining({ endpoint: 'approve new-1 at 127.0.0.1', authSource: 'console' }),
  );
}

async function checkRuns(page, send) {
  await send(['report'], 'web-*,node-*');
  await page.getByRole('region', { name: 'Fleet runs' }).getByRole('link', { name: 'report' }).click();
  await textOf(page.locator('.group .badge')).toBe('Exit 3\nOffline\nDone');
  await textOf(page.locator('.group pre')).toBe(`${MARKUP}\\u{202e}\n\nfine\n`);
  await expectSound(page);
  await page.getByRole('link', { name: 'More names' }).click();
  await textOf(page.locator('.group')).toMatch(/^120 hosts.*node-0000.*node-0119/);

  const { id } = await send(['sleep', '600'], 'web-*', 0);
  await goTo(page, 'Hosts');
  await page.locator(`a[href$="${id}"]`).click();
  await textOf(page.locator('.group .card-head')).toBe('2 hostsRunning');
  await press(page, 'Kill…');
  await press(page.getByRole('dialog'), 'Kill');
  await textOf(page.locator('.page-head .actions')).toBe('Killed');
}

async function checkApprovals(page, send, countsOf) {
  const { id } = await send(['echo', MARKUP], 'web-*');
  await goTo(page, 'Approvals');
  const card = page.getByRole('region', { name: 'Request on web-1' });
  await textOf(card).toContain(MARKUP);
  // The other host answers for itself.
  await expect.poll(() => page.title()).toMatch(/^\(1\)/);
  expect(await card.getByRole('button').allTextContents()).toEqual(['Approve once', 'Deny…']);
  await expectSound(page);
  await press(card, 'Approve once');
  await page.getByText('Nothing needs your approval').waitFor();
  await expect.poll(() => countsOf(id)).toEqual({ succeeded: 1, pending: 1 });

  const second = await send(['echo', 'no'], 'web-1');
  await press(card, 'Deny…');
  await press(page.getByRole('dialog'), 'Deny');
  await expect.poll(() => countsOf(second.id)).toEqual({ refused: 1 });
}

test("a hub's console shows its hosts, pairings, runs and their requests; a host's names its hub", async (context) => {
  const fleet = await makeFleet(context, {
    hubSettings: { authHook: { args: ['sh', '-c', 'test ! -e FREEZE'] } },
    hosts: {
      'web-1': { tags: { role: 'web' }, settings: { exec }, hubApproves: true },
      'web-2': { tags: { role: 'web' }, settings: { exec } },
    },
  });
  const { hub, hosts, setup } = fleet;
  const overdue = hostRecord('db-1', {
    tags: { role: 'db' },
    version: MARKUP,
    expiresAt: Date.now() + 2.5 * 86_400_000,
  });
  addAbsentHosts(hub, [overdue, ...manyHosts(120)]);
  hosts['web-1'].program('report', 'echo fine');
  hosts['web-2'].program('report', `echo '${MARKUP}\u202e'; exit 3`);
  await Promise.all([hub, ...Object.values(hosts)].map((machine) => machine.start()));
  await untilOnline(hub, Object.keys(hosts));
  const key = await operatorOf(hub).createKey('deployer', { hosts: '*' });
  await operatorOf(hub).createKey('chat', { oauth: true });
  const send = async (args, on, wait) =>
    (await hub.request('/api/fleet/runs', { key, body: { args, hosts: on, wait } })).body;
  const page = await openPage(context, await linkFor(hub));

  await checkHosts(page);
  await checkPairing(page, fleet);
  await checkRuns(page, send);
  await checkApprovals(page, send, async (id) => (await hub.request(`/api/fleet/runs/${id}`, { key })).body.counts);

  await goTo(page, 'Keys');
  await textOf(page.locator('.keys > li', { hasText: 'deployer' })).toContain('Also on hosts: *');
  await textOf(page.getByRole('region', { name: 'Main key' })).toContain('Also on every host');
  await textOf(page.locator('.keys h3', { hasText: 'OAuth' })).toBe('chat OAuth');

  // Nothing ran on the hub itself. Its refusals are the denial above and the hook's, and no rule would help either.
  writeFileSync(hub.config('FREEZE'), '');
  expect((await send(['report'], 'web-1')).code).toBe('auth_denied');
  const session = await signIn(hub);
  await expect.poll(async () => (await session.call('/activity')).body.state).toBe('ready');
  const { buckets } = (await session.call('/activity')).body;
  const sum = (field) => buckets.reduce((total, bucket) => total + bucket[field], 0);
  expect([sum('runs'), sum('refusals')]).toEqual([0, 2]);
  expect((await session.call('/policy/refusals')).body.suggestions).toEqual([]);
  expect((await hub.request('/console/api/fleet/hosts')).status).toBe(401);
  expect((await session.call('/fleet/runs', { body: { hosts: '*', args: ['report'] } })).status).toBe(404);

  const atHost = await openPage(context, await linkFor(hosts['web-2']));
  const machine = atHost.getByRole('region', { name: 'Machine' });
  await textOf(machine).toContain(`Host of127.0.0.1:${setup.port}, as web-2HubConnected`);
  expect(await atHost.getByRole('link', { name: 'Hosts' }).count()).toBe(0);
  await hub.stop();
  await textOf(machine).toContain('Not connected');
}, 180_000);
