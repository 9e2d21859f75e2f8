import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { setImmediate as nextTurn } from 'node:timers/promises';
import { expect, onTestFinished, test, vi } from 'vitest';
import { whenReady } from '../../../src/core/sandbox/preparations.ts';
import { freshSurvey } from '../../../src/core/workspace/fresh-survey.ts';
import { tempFolder } from '../../support/temp.ts';

test('a survey that took long serves those who waited for it, and nobody who comes after', async () => {
  const root = tempFolder();
  const none = { added: [], lifted: [] };
  const places = { root, stateFolder: tempFolder(), neighbours: [], serverFiles: [] };
  const workspace = {
    ...places,
    operator: { home: tempFolder(), variables: {} },
    setting: {},
    hide: none,
    readOnly: none,
  };
  // Each slice is over after one step.
  let now = performance.now();
  const clock = vi.spyOn(performance, 'now').mockImplementation(() => (now += 10));
  onTestFinished(() => clock.mockRestore());

  const waiting = () => whenReady(() => freshSurvey(workspace));
  const attempt = () => {
    // The next request is already on its way when the result is collected.
    const later = nextTurn();
    return { later, result: freshSurvey(workspace) };
  };
  const [{ later, result }, beside] = await Promise.all([whenReady(attempt), waiting()]);
  expect(beside).toBe(result);

  writeFileSync(join(root, '.env'), 'SECRET=1');
  await later;
  expect((await waiting()).guards.map(({ path }) => path)).toContain(join(root, '.env'));
});
