import { expect, test } from 'vitest';
import { WorkspaceMachine } from '../core/workspace/support.ts';
import { accessibilityFaults, goTo, linkFor, press, textOf, withBrowser } from './support.ts';

const openPage = withBrowser();

test('the console shows workspaces, how each run is confined, pipelines, variables and screens', async (context) => {
  const machine = await new WorkspaceMachine(context).share(
    { limits: { memory: '2gb' } },
    { exec: { ask: ['git push*'] } },
  );
  const words = `workspace shop; writes ${machine.shop}; no network`;
  await machine.job(['echo', 'hi'], { pipe: [['tr', 'a-z', 'A-Z']], env: { CI: 'hush' } });
  await machine.job(['printf', 'wrong\\rright'], { terminal: true });
  await machine.job(['git', 'push'], { env: { GIT_DIR: 'elsewhere' } });
  const page = await openPage(context, await linkFor(machine));
  const main = page.getByRole('main');

  await goTo(page, 'Approvals');
  await textOf(main).toContain(`VariablesGIT_DIR=elsewhereSandbox${words}Limits2 GB of memory`);
  expect(await main.getByText('Always…').count()).toBe(0);

  await goTo(page, 'Keys');
  await textOf(main).toContain('coder workspace shopany command');

  await goTo(page, 'Policy');
  await textOf(page.getByRole('region', { name: 'Workspaces' })).toContain(`shopFolder${machine.shop}`);
  await page.getByLabel('Command', { exact: true }).fill('rm -rf build');
  await page.locator('select[name=key]').selectOption('coder');
  await press(page, 'Test');
  await textOf(main.locator('.verdict')).toContain(words);

  await goTo(page, 'Runs');
  await textOf(main).toContain('coderworkspace shopterminal');
  await main.getByRole('link', { name: 'printf' }).click();
  await textOf(page.getByRole('region', { name: 'Screen' }).locator('pre')).toMatch(/^right/);
  expect(await accessibilityFaults(page)).toEqual([]);

  await goTo(page, 'Runs');
  await page.getByRole('searchbox', { name: 'Text' }).fill('tr a-z');
  await expect.poll(() => main.locator('.run-list > li').count()).toBe(1);
  await main.getByRole('link', { name: 'echo hi | tr a-z A-Z' }).click();
  await textOf(main).toMatch(/echohitra-zA-Z.*Sandboxworkspace shop.*Exit codes0, 0VariablesCIRule/);
});
