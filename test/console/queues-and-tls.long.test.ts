import { expect, test } from 'vitest';
import { fleetWithQueues } from '../features/fleet/queues/support.ts';
import { release } from '../features/fleet/runs/support.ts';
import { Machine } from '../support/machine.ts';
import { accessibilityFaults, goTo, linkFor, press, textOf, withBrowser } from './support.ts';

const openPage = withBrowser();

test("a hub's console follows its queues, and says when and where each task runs", async (context) => {
  const tasks = {
    warm: { args: ['true'], cron: '@reboot' },
    pack: { args: ['true'], queue: 'build', on: { event: 'custom.pushed' } },
  };
  const hosts = { a: { settings: { jobs: { maxRunning: 1 }, exec: { allow: ['step *'] } }, queues: ['build'] } };
  const { hub, a, jobs } = await fleetWithQueues(context, { hubSettings: { tasks }, hosts });
  const page = await openPage(context, await linkFor(hub));
  const main = page.getByRole('main');

  await goTo(page, 'Hosts');
  const queues = page.getByRole('region', { name: 'Queues' });
  await textOf(queues).toContain('buildWaiting0Running0Workers1 of 1 online');
  await textOf(page.getByRole('region', { name: 'Machines' })).toContain('Queues: build');
  const first = await jobs.send(['step', 'go']);
  await jobs.send(['step', 'go']);
  await textOf(queues).toContain('Waiting1Running1');
  expect(await accessibilityFaults(page)).toEqual([]);
  release(a, 'go');
  await textOf(queues).toContain('Waiting0Running0');

  await goTo(page, 'Runs');
  await textOf(main).toContain('queue build on a');
  await page.locator(`a[href$="${first.id}"]`).click();
  await textOf(main).toContain('QueuebuildHosta');

  await goTo(page, 'Tasks');
  await textOf(main).toContain('@reboot Once after each boot');
  await textOf(main).toContain('Starts on custom.pushedRuns on queue build');
});

test("over the server's own TLS, a new key's prompt has the pin", async (context) => {
  const machine = await new Machine().setUp().start('--tls');
  const { pin } = JSON.parse((await machine.cli('share', '--json')).stdout);
  const page = await openPage(context, await linkFor(machine), { ignoreHTTPSErrors: true });
  await goTo(page, 'Keys');
  await press(page, 'New key…');
  await page.getByLabel('Name', { exact: true }).fill('far');
  expect(await accessibilityFaults(page)).toEqual([]);
  await press(page, 'Create');
  await textOf(page.locator('dialog pre')).toContain(`--pinnedpubkey ${pin} `);
  expect(await accessibilityFaults(page)).toEqual([]);
});
