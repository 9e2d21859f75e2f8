import { statSync } from 'node:fs';
import { expect, test } from 'vitest';
import { allowing, isAlive, serve } from '../support/machine.ts';
import { operatorOf } from '../support/operator.ts';
import { accessibilityFaults, goTo, LAN_NAME, linkFor, press, textOf, withBrowser } from './support.ts';

const openPage = withBrowser();
const PHONE = { viewport: { width: 375, height: 700 }, hasTouch: true };
const MARKUP = '<img src=x onerror="document.title=1"><script>document.title=1</script>';

test('the link signs one browser in and leaves the address bar', async (context) => {
  const machine = await serve();
  const link = (await machine.cli('console')).stdout.trim();
  const page = await openPage(context, link);
  await textOf(page.getByRole('region', { name: 'Get started' })).toContain('acl add');
  expect(page.url()).toBe(`${machine.url}/console#/`);
  expect(await page.evaluate('document.cookie')).toBe('');
  await page.reload();
  await textOf(page.locator('h1')).toBe('Overview');

  const latecomer = await openPage(context, link);
  await textOf(latecomer.getByRole('alert')).toContain('was used already');
  expect(await accessibilityFaults(latecomer)).toEqual([]);
  await latecomer.goto(await linkFor(machine));
  await textOf(latecomer.locator('h1')).toBe('Overview');

  await press(page, 'Sign out');
  await textOf(page.locator('h1')).toContain('Sign in');
  await machine.cli('console', '--sign-out');
  await textOf(latecomer.locator('h1')).toContain('Sign in');
});

test('on a phone, a request arrives live and runs once it is approved', async (context) => {
  const machine = await serve({ exec: { ask: ['echo *'] } });
  const key = await operatorOf(machine).createKey('builder');
  const page = await openPage(context, (await linkFor(machine)).replace('127.0.0.1', LAN_NAME), PHONE);
  await goTo(page, 'Approvals');
  await page.getByText('Nothing needs your approval').waitFor();

  const send = async (...args) => (await machine.job(['echo', ...args], { memo: 'Say hello' }, { key })).body;
  const once = await send('two words', '', 'x'.repeat(300));
  await textOf(page.locator('.arguments li')).toBe(`echo\ntwo words\nempty\n${'x'.repeat(300)}`);
  await textOf(page.getByRole('region', { name: once.id })).toMatch(
    new RegExp(`1\\dm.* left.*Keybuilder.*Folder${machine.work}.*MemoSay hello`),
  );
  await expect.poll(() => page.title()).toBe('(1) Approvals · agent-exec');
  expect(await page.evaluate('document.documentElement.scrollWidth')).toBe(PHONE.viewport.width);
  await press(page, 'Approve once');
  expect(await machine.ended(once.id, { key })).toMatchObject({
    exitCode: 0,
    output: expect.stringContaining('two words'),
  });

  const denied = await send('no');
  await press(page.getByRole('region', { name: denied.id }), 'Deny…');
  await page.getByLabel('Reason').fill('Not today');
  await page.keyboard.press('Enter');
  expect((await machine.ended(denied.id, { key })).reason).toBe('denied: Not today');

  const always = await send('again');
  await press(page.getByRole('region', { name: always.id }), 'Always…');
  await press(page, 'Approve always');
  await machine.ended(always.id, { key });
  expect((await send('again')).state).toBe('exited');
  await press(page, 'Ask again');
  await page.getByText('Always approved').waitFor({ state: 'detached' });
  expect((await send('again')).state).toBe('pending');
});

test('markup and hidden characters in arguments, memo, input and output stay text', async (context) => {
  const machine = await serve({ exec: { allow: [{ rule: 'parrot *', stdin: true }], ask: ['parrot *'] } });
  machine.program('parrot', 'echo "$1"; cat');
  await machine.exec(['unknown', '<b>bold</b>']);
  const { id } = (await machine.job(['parrot', MARKUP, 'a\u202eb\n'], { memo: MARKUP, stdin: `in ${MARKUP}` })).body;
  const page = await openPage(context, await linkFor(machine));
  const expectOnlyText = async () => {
    expect(await page.locator('main :is(img, script, b), .inbox :is(img, script)').count()).toBe(0);
    expect(await page.title()).toContain('agent-exec');
  };

  await goTo(page, 'Approvals');
  await textOf(page.locator('.arguments li')).toBe(`parrot\n${MARKUP}\na\\u{202e}b\\n`);
  await textOf(page.locator('.facts')).toContain(`Memo${MARKUP}Inputin ${MARKUP}`);
  await expectOnlyText();
  await press(page, 'Approve once');
  await goTo(page, 'Runs');
  await textOf(page.locator('.about')).toContain(MARKUP);
  await expectOnlyText();
  await page.locator(`a[href$="${id}"]`).click();
  await textOf(page.locator('.log')).toBe(`${MARKUP}\nin ${MARKUP}`);
  await expectOnlyText();
  await goTo(page, 'Policy');
  await textOf(page.locator('.copyable')).toBe('unknown <b>bold</b>');
  await expectOnlyText();
});

test('a log is live and in colour, and its run can be killed', async (context) => {
  const machine = await serve({ exec: { allow: [{ rule: 'relay', stdin: true }] } });
  machine.program('relay', 'echo $$ >&2; exec cat');
  const { id } = (await machine.job(['relay'], { stdin: true, wait: 0 })).body;
  const print = (data) => machine.request(`/api/jobs/${id}/stdin`, { body: { data } });
  const page = await openPage(context, await linkFor(machine));
  await page.getByRole('region', { name: 'Running now' }).getByRole('link').click();
  const log = page.locator('.log');
  await textOf(log).toMatch(/^\d+\n$/);
  const pid = Number(await log.textContent());

  await print('first\n10%\x1b[3');
  await textOf(log).toBe('first\n10%');
  await print('1m\r100%\x1b[0m done\n');
  await textOf(log).toBe('first\n100% done\n');
  expect(await log.getByText('100%').evaluate((span) => getComputedStyle(span).color)).toBe('rgb(255, 143, 138)');

  await press(page, 'Kill…');
  await press(page, 'Kill');
  await textOf(page.locator('.badge')).toBe('Killed');
  expect(isAlive(pid)).toBe(false);
});

test('a 100 MB log opens at its end, pages on scrolling in a bounded window, and downloads whole', async (context) => {
  const last = 12_500_000;
  const machine = await serve({ ...allowing('seq *'), jobs: { maxLogBytes: '200mb' } });
  const { id } = (await machine.job(['seq', String(last)], { wait: 0 })).body;
  const { outputBytes } = await machine.ended(id);
  expect(outputBytes).toBeGreaterThan(100e6);
  const page = await openPage(context, await linkFor(machine));
  await page.locator(`a[href$="${id}"]`).click();
  const log = page.locator('.log');
  const numbers = async () => (await log.locator('pre').allTextContents()).join('').trim().split('\n').map(Number);
  const numberAtTop = () =>
    log.evaluate((view) => {
      const { left, top } = view.getBoundingClientRect();
      const { offsetNode, offset } = document.caretPositionFromPoint(left + 17, top + 10);
      return Number.parseInt(offsetNode.textContent.slice(offset, offset + 20), 10);
    });
  await expect.poll(async () => (await numbers()).at(-1)).toBe(last);
  expect(await numberAtTop()).toBeGreaterThan(last - 50);

  for (let turn = 0; turn < 7; turn++) {
    const [first] = await numbers();
    await log.evaluate((view) => view.scrollTo(0, 400));
    await expect.poll(async () => (await numbers())[0]).toBeLessThan(first);
    // The line that was scrolled to has stayed in view.
    expect(Math.abs((await numberAtTop()) - first - 17)).toBeLessThan(5);
  }
  const shown = await numbers();
  expect(shown.length).toBeLessThan(20_000);
  expect(shown.every((number, index) => number === shown[0] + index)).toBe(true);

  await press(page, 'To the start');
  await expect.poll(numberAtTop).toBe(1);
  const before = (await numbers()).at(-1);
  await log.evaluate((view) => view.scrollTo(0, view.scrollHeight));
  await expect.poll(async () => (await numbers()).at(-1)).toBeGreaterThan(before);
  await press(page, 'To the end');
  await expect.poll(numberAtTop).toBeGreaterThan(last - 50);

  const [download] = await Promise.all([page.waitForEvent('download'), press(page, 'Download')]);
  expect(download.suggestedFilename()).toBe(`${id}.stdout.log`);
  expect(statSync(await download.path()).size).toBe(outputBytes);
});

test('a lost connection shows, and mends by itself after a restart', async (context) => {
  const machine = await serve({ exec: { ask: ['echo *'] } });
  const page = await openPage(context, await linkFor(machine));
  await goTo(page, 'Approvals');
  await textOf(page.locator('.top-bar .state')).toBe('Live');
  await machine.stop();
  await textOf(page.getByRole('alert')).toContain('The connection is lost');
  await machine.start('--port', new URL(machine.url).port);
  await machine.job(['echo', 'back']);
  await textOf(page.locator('.arguments li')).toBe('echo\nback');
  await textOf(page.getByRole('alert')).toBe('');
});

test('more tabs than the browser has connections all stay live', async (context) => {
  const machine = await serve({ exec: { ask: ['echo *'] } });
  const tabs = [await openPage(context, await linkFor(machine))];
  await textOf(tabs[0].locator('h1')).toBe('Overview');
  while (tabs.length < 8) {
    tabs.push(await tabs[0].context().newPage());
    await tabs.at(-1).goto(`${machine.url}/console#/keys`);
    await textOf(tabs.at(-1).locator('.top-bar .state')).toBe('Live');
  }
  await tabs.pop().close();
  await machine.job(['echo', 'all']);
  for (const tab of tabs) await expect.poll(() => tab.title()).toMatch(/^\(1\)/);
});
