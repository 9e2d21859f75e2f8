import { expect, test } from 'vitest';
import { withStandInInternet } from './stand-in-internet.ts';
import { codeFor } from './support.ts';

test('a description that never ends, or whose name never resolves, is given up', async () => {
  const { machine, site, clientAt } = await withStandInInternet();
  site.answer = (response) => response.write('{');
  const code = await codeFor(machine, 'web');
  for (const page of await Promise.all(['app.test', 'silent.test'].map((host) => clientAt(host).enter(code)))) {
    expect(page.text).toContain('within 5 seconds');
  }
  expect((await machine.request('/ping')).status).toBe(200);
});
