import { mkdirSync, readFileSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { behindCaddy } from '../doors/proxy/support.ts';
import { freePorts } from '../support/fleet.ts';
import { operatorOf } from '../support/operator.ts';
import { needTool } from '../support/tools.ts';
import { goTo, press, textOf, ticketFor, withBrowser } from './support.ts';

const openPage = withBrowser();
const SETTINGS = { exec: { ask: ['echo *'] }, tasks: { greet: { args: ['echo', 'hello'] } } };

/** A page that records each of its requests that leaves the prefix or is refused. */
async function watchedPage(context, url) {
  const page = await openPage(context, `${url}/ping`, { ignoreHTTPSErrors: true });
  const strays = [];
  page.context().on('request', (request) => {
    const address = request.url();
    // The browser asks for an icon for /ping, which is no page of the console.
    if (!address.startsWith(`${url}/`) && !request.frame().url().endsWith('/ping')) strays.push(address);
  });
  page.context().on('response', (response) => response.ok() || strays.push(`${response.status()} ${response.url()}`));
  return { page, strays };
}

async function becomeHub(context, machine) {
  mkdirSync(join(machine.home, 'bin'), { recursive: true });
  symlinkSync(needTool(context, 'nats-server'), join(machine.home, 'bin', 'nats-server'));
  // A server that stops in good order ends its broker.
  onTestFinished(() => machine.stop());
  const [port, pairingPort] = await freePorts(2);
  const flags = ['--address', '127.0.0.1', '--port', `${port}`, '--pairing-port', `${pairingPort}`];
  expect(await machine.cli('fleet', 'init', ...flags)).toMatchObject({ code: 0 });
}

test('the whole console works behind Caddy, and no request leaves the prefix', async (context) => {
  const { machine, url } = await behindCaddy(context, SETTINGS);
  const key = await operatorOf(machine).createKey('builder');
  const { page, strays } = await watchedPage(context, url);
  const link = await machine.cli('console');
  expect(link.stderr).not.toMatch(/proxy|plain/i);
  await page.goto(link.stdout.trim());
  await textOf(page.locator('.top-bar .state')).toBe('Live');
  expect(page.url()).toBe(`${url}/console#/`);
  expect(await page.context().cookies()).toMatchObject([{ path: '/ax/console', secure: true, httpOnly: true }]);
  expect(await page.evaluate('Object.keys(localStorage)')).toEqual(['aexec/ax.console.token']);
  await expect.poll(() => page.locator('.top-bar img').evaluate((icon) => icon.naturalWidth)).toBeGreaterThan(0);

  await goTo(page, 'Approvals');
  await page.getByText('Nothing needs your approval').waitFor();
  const { id } = (await machine.job(['echo', 'first'], { wait: 0 }, { key })).body;
  await press(page.getByRole('region', { name: id }), 'Approve once');
  await machine.ended(id);
  await goTo(page, 'Runs');
  await page.locator(`a[href$="${id}"]`).click();
  await textOf(page.locator('.log')).toBe('first\n');
  const [download] = await Promise.all([page.waitForEvent('download'), press(page, 'Download')]);
  expect(readFileSync(await download.path(), 'utf8')).toBe('first\n');

  expect(await page.getByRole('link', { name: 'Hosts' }).count()).toBe(0);
  await becomeHub(context, machine);
  for (const [section, text] of Object.entries({
    Hosts: 'No hosts yet',
    Tasks: 'greet',
    Policy: 'Ask · 1',
    Keys: 'builder',
    Overview: 'Activity',
  })) {
    await goTo(page, section);
    await textOf(page.locator('h1')).toBe(section);
    await textOf(page.locator('main')).toContain(text);
  }
  await page.reload();
  await textOf(page.locator('.top-bar .state')).toBe('Live');
  expect(strays).toEqual([]);
  await press(page, 'Sign out');
  await textOf(page.locator('h1')).toContain('Sign in');
  await expect.poll(() => page.context().cookies()).toEqual([]);
});

test('the console works behind a proxy that strips the prefix, and on loopback beside it', async (context) => {
  const { machine, url } = await behindCaddy(context, SETTINGS, { stripsPrefix: true });
  const { page, strays } = await watchedPage(context, url);
  await page.goto(`${url}/console#ticket=${await ticketFor(machine)}`);
  await textOf(page.locator('.top-bar .state')).toBe('Live');
  await machine.job(['echo'], { wait: 0 });
  await expect.poll(() => page.title()).toMatch(/^\(1\)/);
  expect(strays).toEqual([]);

  const direct = await openPage(context, `${machine.url}/console#ticket=${await ticketFor(machine)}`);
  await textOf(direct.locator('.top-bar .state')).toBe('Live');
  expect(await direct.context().cookies()).toMatchObject([{ secure: false }]);
});
