import { expect, test } from 'vitest';
import { allowing, Machine, serve } from '../support/machine.ts';
import { operatorOf } from '../support/operator.ts';
import { accessibilityFaults, goTo, linkFor, press, textOf, withBrowser } from './support.ts';

const openPage = withBrowser();

const TASKS = {
  greet: {
    args: ['echo', '{{name}}', '{{times}}', '{{tone}}', '{{loud}}'],
    params: {
      name: { pattern: '[a-z]+' },
      times: { type: 'integer', default: 2 },
      tone: { enum: ['dry', 'warm'], default: 'warm' },
      loud: { type: 'boolean', default: false },
    },
  },
  nightly: { args: ['false'], cron: '0 3 29 2 *', apiTrigger: true },
  web: { args: ['sleep', '600'], service: true },
};

test('the overview counts the past and the present, and warns of the settings', async (context) => {
  const machine = new Machine().setUp(allowing('echo *', 'sleep *'));
  const hoursAgo = (hours, event) => JSON.stringify({ timestamp: new Date(Date.now() - hours * 3600_000), event });
  const past = [hoursAgo(200, 'start'), hoursAgo(50, 'start'), 'damaged', hoursAgo(3, 'start'), hoursAgo(2, 'refused')];
  machine.writeConfig('audit.jsonl', `${past.join('\n')}\n`);
  const page = await openPage(context, await linkFor(await machine.start()));
  const chart = (name) => page.getByRole('img', { name }).waitFor();
  await chart('1 run and 1 refusal in the last day');

  await machine.exec(['echo', 'hi']);
  await machine.exec(['unknown']);
  machine.exec(['sleep', '600']).catch(() => {});
  await chart('3 runs and 2 refusals in the last day');
  await press(page, 'Week');
  await chart('4 runs and 2 refusals in the last week');
  await textOf(page.getByRole('region', { name: 'Running now' })).toContain('sleep 600');
  await textOf(page.getByRole('region', { name: 'Latest results' })).toContain('echo hi');
  await page.getByText('Get started').waitFor({ state: 'detached' });

  machine.writeSettings('{ "exec": ');
  await textOf(page.getByRole('alert')).toMatch(/settings are invalid.*settings\.json/);
  machine.writeSettings({ rateLimit: { max: 5000 } });
  await textOf(page.getByRole('alert')).toMatch(/^A restart is needed.*rateLimit.* restart$/);
});

test('runs are filtered by key, state, task, tag and text, and come in pages', async (context) => {
  const machine = await serve({ ...allowing('echo *', 'sleep *'), tasks: { nightly: TASKS.nightly } });
  const key = await operatorOf(machine).createKey('builder');
  await machine.job(['echo', 'one'], { tags: ['build.web'] });
  await machine.job(['echo', 'two'], { memo: 'A needle' }, { key });
  await machine.request('/api/tasks/nightly/run', { body: {} });
  await machine.job(['sleep', '600'], { wait: 0 });
  const page = await openPage(context, await linkFor(machine));
  await goTo(page, 'Runs');
  const commands = () => textOf(page.locator('.run-list .command'));
  const choices = [
    ['Key', 'builder', 'echo two'],
    ['State', 'Running', 'sleep 600'],
    ['Task', 'nightly', 'false'],
  ];
  for (const [name, label, shown] of choices) {
    await page.getByRole('combobox', { name }).selectOption({ label });
    await commands().toBe(shown);
    await page.getByRole('combobox', { name }).selectOption('');
  }
  await page.getByLabel('Tag').fill('build.*');
  await commands().toBe('echo one');
  await page.getByLabel('Text').fill('NEEDLE');
  await page.getByRole('link', { name: 'Clear the filters' }).click();
  await commands().toBe('sleep 600\nfalse\necho two\necho one');
  expect(await page.getByLabel('Tag').inputValue()).toBe('');
  await page.getByLabel('Text').fill('NEEDLE');
  await commands().toBe('echo two');
  await page.reload();
  await commands().toBe('echo two');

  await goTo(page, 'Runs');
  for (let count = 0; count < 48; count++) await machine.exec(['echo', String(count)]);
  await commands().toMatch(/^echo 47\n/);
  await page.getByRole('link', { name: 'Older runs' }).click();
  await commands().toBe('echo two\necho one');
});

test('a task runs from its form, a service stops and starts, and a failure rings the bell', async (context) => {
  const machine = await serve({ tasks: TASKS });
  const page = await openPage(context, await linkFor(machine));
  await goTo(page, 'Tasks');
  await press(page, 'Run now: greet');
  await page.getByLabel('name').fill('Not Valid');
  await page.getByLabel('loud').selectOption('true');
  await press(page, 'Run');
  await textOf(page.getByRole('dialog').getByRole('alert')).toContain('"name"');
  await page.getByLabel('name').fill('ada');
  await press(page, 'Run');
  await textOf(page.locator('.log')).toBe('ada 2 warm true\n');

  await goTo(page, 'Tasks');
  const services = page.getByRole('region', { name: 'Services' });
  await press(services, 'Stop web');
  await press(page, 'Stop');
  await textOf(services.locator('.state')).toBe('Stopped');
  await press(services, 'Start web');
  await press(page, 'Start');
  await textOf(services.locator('.state')).toBe('1 of 1 running');

  await machine.request('/api/tasks/nightly/run', { body: {} });
  await textOf(page.getByRole('region', { name: 'Scheduled' })).toMatch(/0 3 29 2 \*.*Next in \d.*Exit 1/);
  await press(page, 'Notifications, 1 unread');
  await textOf(page.locator('.inbox .unread')).toMatch(/nightly.*false.*API_KEY · Exit 1/);
  await press(page, 'Mark all read');
  await page.getByRole('button', { name: 'Notifications, 0 unread' }).waitFor();
});

test('the policy is listed and tested, a suggested rule is copied, and a key is revoked', async (context) => {
  const allow = ['find *', { rule: 'echo *', env: { set: { TOKEN: 'hush-hush' } } }];
  const machine = await serve({ exec: { allow } });
  const key = await operatorOf(machine).createKey('reader', { allow: ['echo *'] });
  const page = await openPage(context, await linkFor(machine), { permissions: ['clipboard-read', 'clipboard-write'] });
  await goTo(page, 'Policy');
  await textOf(page.getByRole('region', { name: 'Rules' })).toMatch(/find \*From settings.*TOKEN.*From default/);
  await textOf(page.getByRole('region', { name: 'Warnings' })).toMatch(/find \*.*Lets through/);
  expect(await page.content()).not.toContain('hush-hush');

  await page.getByRole('textbox', { name: 'Command' }).fill("find 'a b'");
  await page.keyboard.press('Enter');
  await textOf(page.locator('.verdict :is(li, .badge, code)')).toBe(`find\na b\nAllowed\nfind *\n${machine.work}`);
  await page.getByRole('combobox', { name: 'Key' }).selectOption('reader');
  await press(page, 'Test');
  await textOf(page.locator('.verdict')).toContain('No rule of this key');
  expect(machine.audit()).toEqual([]);

  for (const _ of [1, 2]) await machine.exec(['uname', '-a']);
  await textOf(page.getByRole('region', { name: 'Frequent refusals' })).toContain('Refused 2 times');
  await press(page, 'Copy uname -a');
  await expect.poll(() => page.evaluate('navigator.clipboard.readText()')).toBe('uname -a');
  machine.writeSettings(allowing('uname -a', 'echo *'));
  await textOf(page.getByRole('region', { name: 'Frequent refusals' })).toContain('No refusal');

  await goTo(page, 'Keys');
  const named = page.getByRole('region', { name: 'Named keys' });
  await textOf(named).toContain('Last usedNever');
  expect((await machine.exec(['echo', 'hi'], { key })).status).toBe(200);
  await textOf(named).toMatch(/Last used(just now|\w+ ago)/);
  await press(page, 'Revoke reader');
  await press(page, 'Revoke');
  await textOf(named.locator('.badge')).toBe('Revoked');
  expect((await machine.exec(['echo', 'hi'], { key })).status).toBe(401);
});

test('a request can be denied with the keyboard alone', async (context) => {
  const machine = await serve({ exec: { ask: ['echo *'] } });
  const { id } = (await machine.job(['echo', 'hi'])).body;
  const page = await openPage(context, await linkFor(machine));
  async function enterOn(text) {
    await page.getByText(text).first().waitFor();
    const focused = async () => {
      await page.keyboard.press('Tab');
      return page.evaluate('document.activeElement.textContent');
    };
    await expect.poll(focused).toMatch(new RegExp(`^${text}`));
    await page.keyboard.press('Enter');
  }
  await enterOn('Approvals');
  await enterOn('Deny…');
  // Opened again before the browser has told of its closing.
  await page.getByRole('dialog').evaluate((dialog) => {
    dialog.close();
    document.activeElement.click();
  });
  await page.getByRole('dialog').waitFor();
  await page.keyboard.press('Escape');
  await page.keyboard.press('Enter');
  await page.getByRole('dialog').waitFor();
  await page.keyboard.type('No');
  await page.keyboard.press('Enter');
  expect((await machine.ended(id)).reason).toBe('denied: No');
});

test.for([
  ['desktop', 1280],
  ['phone', 360],
])('on a %s, no page overflows and axe-core finds nothing', { timeout: 240_000 }, async ([, width], context) => {
  const machine = await serve({ exec: { allow: ['printf *', 'find *'], ask: ['echo *'] }, tasks: TASKS });
  await operatorOf(machine).createKey('a-key-with-a-name-as-long-as-anyone-would-give', { allow: ['printf *'] });
  const colours = [1, 2, 30, 31, 32, 33, 34, 35, 36, 37, 41, 42, 43, 44, 45, 46, 47].map((n) => `\x1b[${n}mtext\x1b[m`);
  const { id } = (await machine.job(['printf', colours.join(' ')], { tags: ['t'.repeat(128)] })).body;
  await machine.job(['echo', 'a\tb', 'w'.repeat(400)], { memo: 'm'.repeat(400) });
  await machine.exec(['unknown', 'u'.repeat(200)]);
  for (const _ of [1, 2]) await machine.request('/api/tasks/nightly/run', { body: {} });
  const page = await openPage(context, await linkFor(machine), { viewport: { width, height: 800 } });
  await page.locator('.chart').waitFor();
  async function inspect(landmark) {
    await page.locator(landmark).first().waitFor();
    expect(await accessibilityFaults(page), landmark).toEqual([]);
    expect(await page.evaluate('document.documentElement.scrollWidth'), landmark).toBe(width);
  }
  const landmarks = {
    overview: '.run-list .row-link',
    approvals: '.answers [aria-disabled=false]',
    runs: '.filters + * .row-link',
    [`runs/${id}`]: '.log pre',
    policy: '.copyable',
    keys: '.keys',
    tasks: '.tasks',
  };
  for (const [path, landmark] of Object.entries(landmarks)) {
    await page.goto(`${machine.url}/console#/${path}`);
    await inspect(landmark);
  }
  await press(page, 'Run now: greet');
  await inspect('dialog');
  await press(page, 'Cancel');
  await page.getByRole('button', { name: 'Notifications' }).click();
  await inspect('.inbox li');
});
