import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { build, fetchArtifact, WORK } from '../features/results/artifact-support.ts';
import { Machine, serve } from '../support/machine.ts';
import { accessibilityFaults, goTo, LAN_NAME, linkFor, press, signIn, textOf, withBrowser } from './support.ts';

const openPage = withBrowser();

test('kits and warnings are folded, and a new key is copied without a clipboard API', async (context) => {
  const allow = ['sh *', 'bash *', 'dash *', { rule: 'ls *', options: ['-l', '-a'] }];
  const machine = new Machine().setUp({ exec: { allow } });
  await machine.cli('starterkit', 'files', '--path', machine.work);
  await machine.start();
  const page = await openPage(context, (await linkFor(machine)).replace('127.0.0.1', LAN_NAME));
  await goTo(page, 'Policy');
  const rules = page.getByRole('region', { name: 'Rules' });
  await textOf(rules.locator('dd code:visible')).toBe('-l\n-a');
  await rules.locator('summary', { hasText: 'files' }).click();
  await textOf(rules.locator('dd code:visible')).toContain(machine.work);
  expect(await rules.textContent()).not.toContain('["');
  await textOf(page.getByRole('region', { name: 'Warnings' }).locator('summary')).toContain('And 2 more like it');

  // A kit without a sandbox, in a folder that a workspace can write.
  machine.writeSettings({ workspaces: { shop: { path: machine.work } } });
  await textOf(rules).not.toContain('bash');
  await rules.locator('summary').click();
  await textOf(rules.locator('.kit li:visible')).toMatch(/^[^\n]+Warning$/);
  machine.writeSettings({ exec: { allow } });
  await textOf(rules).toContain('bash');

  await press(page, 'New key…');
  await page.getByLabel('Name', { exact: true }).fill('reader');
  await page.getByLabel('Commands').fill('ls *\n');
  await page.getByLabel('Expires after').fill('soon');
  await press(page, 'Create');
  await textOf(page.getByRole('alert')).toContain('Give a duration');
  expect(await page.getByLabel(/^(Hosts|Tasks|Workspace)/).count()).toBe(0);
  await page.getByLabel('Expires after').fill('');
  await press(page, 'Create');
  await press(page, 'Copy prompt');
  await textOf(page.getByRole('dialog').getByRole('status')).toBe('Copied');
  const prompt = await page.locator('dialog pre').textContent();
  await press(page, 'Done');
  const [key] = /aek_\w+/.exec(prompt);
  await expect.poll(() => page.content()).not.toContain(key);
  expect(await page.evaluate('JSON.stringify([localStorage, sessionStorage, location.href])')).not.toContain(key);
  expect((await machine.exec(['ls'], { key })).status).toBe(200);
  expect((await machine.exec(['sh', '-c', ':'], { key })).status).toBe(403);

  await goTo(page, 'Keys');
  await textOf(page.getByRole('region', { name: 'Named keys' })).toContain('reader');
  await press(page, 'New key…');
  await page.getByLabel('Commands').press('Control+V');
  expect(await page.evaluate('navigator.clipboard')).toBeUndefined();
  await expect.poll(() => page.getByLabel('Commands').inputValue()).toBe(prompt);
});

test('a workspace that goes while the form is open gives an error, and no wider key', async (context) => {
  const machine = await serve({ workspaces: { shop: { path: '~/work' } } });
  const page = await openPage(context, await linkFor(machine));
  await goTo(page, 'Policy');
  await press(page, 'New key…');
  await page.getByLabel('Name', { exact: true }).fill('coder');
  await page
    .getByLabel(/^Workspace/)
    .and(page.locator('select'))
    .selectOption('shop');
  machine.writeSettings({ exec: { allow: ['uname'] } });
  await textOf(page.locator('main')).toContain('uname');
  await press(page, 'Create');
  await textOf(page.getByRole('alert')).toContain('There is no workspace "shop"');
});

test('a run shows its tree as text, and gives its artifacts only as downloads', async (context) => {
  const machine = await serve(WORK);
  const add = async (body) => (await machine.request('/api/nodes', { body })).body;
  const release = await add({ name: 'release', children: [{ name: 'unrelated' }] });
  const markup = '<script>alert(1)</script>';
  const job = await build(machine, `mkdir out; printf '${markup}' > 'out/a #%.html'`, ['out/*'], {
    parentNode: release.id,
  });
  const path = `/results/nodes/${job.node}/artifacts/out/a%20%23%25.html`;
  const { call } = await signIn(machine);
  const [own, api] = [await call(path), await fetchArtifact(machine, job, 'out/a%20%23%25.html')];
  expect(own.headers.get('content-disposition')).toMatch(/^attachment/);
  for (const name of ['content-type', 'content-disposition', 'content-security-policy', 'x-content-type-options']) {
    expect(own.headers.get(name), name).toBe(api.headers.get(name));
  }
  expect((await call(path, { headers: { 'X-Console-Token': '' } })).status).toBe(401);

  const page = await openPage(context, await linkFor(machine));
  await goTo(page, 'Runs');
  await page.locator(`a[href$="${job.id}"]`).click();
  const [download] = await Promise.all([page.waitForEvent('download'), press(page, 'Download out/a #%.html')]);
  expect(readFileSync(await download.path(), 'utf8')).toBe(markup);

  const tree = page.getByRole('region', { name: 'Tree' });
  await textOf(tree.locator('strong')).toBe(`release\n${job.id}`);
  await add({ name: 'tests', parent: job.node, data: { markup, long: 'x'.repeat(3000) } });
  await textOf(tree.locator('li li li pre')).toMatch(/<script>alert.*x…$/s);
  expect(await accessibilityFaults(page)).toEqual([]);
  await add({ name: 'many', job: job.id, children: Array.from({ length: 150 }, (_, at) => ({ name: `n${at}` })) });
  await textOf(tree).toContain('There are more nodes');
  expect(await tree.locator('li').count()).toBe(100);

  const { body: results } = await call(`/results/runs/${job.id}`);
  expect(results.artifacts.files).toEqual([{ name: 'out/a #%.html', size: markup.length }]);
  const plain = await build(machine, ':');
  expect((await call(`/results/runs/${plain.id}`)).body).toEqual({ trees: [], isCut: false });
});
