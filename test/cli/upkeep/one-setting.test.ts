import { expect, test } from 'vitest';
import { masked } from '../../../src/cli/upkeep/setting/masked.ts';
import { resolvePath } from '../../../src/cli/upkeep/setting/path.ts';

test.each([
  ['jobs.maxRuning', 'Did you mean jobs.maxRunning?'],
  ['maxRunning', 'Did you mean jobs.maxRunning?'],
  ['jobs.timeout', 'Did you mean jobs.timeoutMs?'],
  ['tasks.t.schedule', 'Did you mean tasks.t.cron?'],
  ['PORT', '.env'],
  ['jobs..x', 'joined by dots'],
  ['exec.allow[3]', 'no item 3'],
  ['tasks.__proto__.args', 'no setting'],
])('the name %s is answered with: %s', (name, advice) => {
  expect(() => resolvePath(name, {})).toThrow(advice);
});

test('no secret is shown, wherever it stands', () => {
  const settings = {
    exec: { env: { set: { A: 'hunter2' }, pass: ['B'] }, allow: [{ rule: 'x', env: { set: { A: 'hunter2' } } }] },
    tasks: { t: { env: { A: 'hunter2' }, stdin: 'hunter2', description: 'the-main-key' } },
    notifiers: { n: { type: 'webhook', url: 'https://h/hunter2', secret: { env: 'NAME' } } },
  };
  const shown = JSON.stringify(masked(settings, [], 'the-main-key'));
  expect(shown).not.toMatch(/hunter2|the-main-key/);
  expect(shown).toMatch(/"B".*webhook.*NAME/);
});
