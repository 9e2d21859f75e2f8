import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { chromium } from 'playwright-core';
import { afterAll, expect, onTestFinished } from 'vitest';
import { findChromium, QUIET_FLAGS } from '../../scripts/chromium.js';
import { ROOT } from '../support/machine.ts';
import { operatorOf } from '../support/operator.ts';
import { needTool } from '../support/tools.ts';

/** Leads to loopback, but the browser treats it as a machine on a LAN: no Sec-Fetch-Site, and no clipboard API. */
export const LAN_NAME = 'machine.test';

export async function ticketFor(machine) {
  return (await operatorOf(machine).call('POST', '/console/tickets')).ticket;
}

export async function linkFor(machine) {
  return `${machine.url}/console#ticket=${await ticketFor(machine)}`;
}

export function redeem(machine, ticket, headers = { Origin: machine.url }) {
  const options = { key: null, method: 'POST', headers: { 'X-Console-Ticket': ticket, ...headers } };
  return machine.request('/console/api/session', options);
}

/** A session without a browser. `call` sends what the app would. */
export async function signIn(machine) {
  const reply = await redeem(machine, await ticketFor(machine));
  const setCookie = reply.headers.get('set-cookie');
  const [cookie] = setCookie.split(';');
  const { token } = reply.body;
  const optionsWith = ({ headers, ...rest } = {}) => {
    return {
      key: null,
      ...rest,
      headers: { Cookie: cookie, 'X-Console-Token': token, Origin: machine.url, ...headers },
    };
  };
  return {
    setCookie,
    cookie,
    token,
    call: (path, options) => machine.request(`/console/api${path}`, optionsWith(options)),
    stream: () => machine.fetch('/console/api/events', optionsWith()),
  };
}

/** One Chromium for the calling file. Returns the function that gives a test a page in a profile of its own. */
export function withBrowser() {
  let launching;
  afterAll(async () => (await launching)?.close());
  return async (test, url, options = {}) => {
    launching ??= chromium.launch({
      executablePath: join(ROOT, 'test/console/lean-chromium.sh'),
      env: { ...process.env, REAL_CHROMIUM: findChromium() ?? needTool(test, 'chromium') },
      args: [...QUIET_FLAGS, `--host-resolver-rules=MAP ${LAN_NAME} 127.0.0.1`],
    });
    const profile = await (await launching).newContext({ reducedMotion: 'reduce', ...options });
    const faults = [];
    profile.on('weberror', (error) => faults.push(error.error().message));
    profile.on('console', (message) => /Content Security|Trusted/.test(message.text()) && faults.push(message.text()));
    profile.on('request', (request) => request.url().startsWith(new URL(url).origin) || faults.push(request.url()));
    onTestFinished(async () => {
      await profile.close();
      expect(faults).toEqual([]);
    });
    const page = await profile.newPage();
    await page.goto(url);
    return page;
  };
}

export function goTo(page, section) {
  return page.getByRole('navigation', { name: 'Sections' }).getByRole('link', { name: section }).click();
}

export function press(scope, name) {
  return scope.getByRole('button', { name, exact: true }).click();
}

export function textOf(locator) {
  return expect.poll(async () => (await locator.allTextContents()).join('\n'));
}

/** What axe-core finds, in the light theme and the dark. */
export async function accessibilityFaults(page) {
  if (!(await page.evaluate('"axe" in window'))) {
    await page.evaluate(readFileSync(join(ROOT, 'node_modules/axe-core/axe.min.js'), 'utf8'));
  }
  const faults = [];
  for (const colorScheme of ['light', 'dark']) {
    await page.emulateMedia({ colorScheme });
    const { violations } = await page.evaluate('axe.run({ preload: false })');
    faults.push(
      ...violations.map(({ id, nodes }) => `${colorScheme} ${id}: ${nodes[0].html} ${nodes[0].failureSummary}`),
    );
  }
  return faults;
}
