import { expect, test } from 'vitest';
import { masked } from '../../../src/cli/upkeep/setting/masked.ts';
import { resolvePath } from '../../../src/cli/upkeep/setting/path.ts';
import { Machine } from '../../support/machine.ts';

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
    tasks: {
      t: { env: { A: 'hunter2' }, stdin: 'hunter2', description: 'the-main-key' },
      p: { params: { token: { default: 'hunter2', enum: ['hunter2'] } }, on: { params: { token: 'hunter2' } } },
    },
    notifiers: { n: { type: 'webhook', url: 'https://h/hunter2', secret: { env: 'NAME' } } },
  };
  const shown = JSON.stringify(masked(settings, [], 'the-main-key'));
  expect(shown).not.toMatch(/hunter2|the-main-key/);
  expect(shown).toMatch(/"B".*webhook.*NAME/);
});

test('a name that the settings would pass over as a note is refused', async () => {
  const machine = new Machine().setUp();
  const before = machine.readConfig('settings.json');
  const { code, stderr } = await machine.cli('config', 'set', 'tasks._nightly.args', '["true"]');
  expect([code, stderr]).toEqual([1, expect.stringContaining('is a note')]);
  expect(machine.readConfig('settings.json')).toBe(before);
});
