import { parse } from 'jsonc-parser';
import { expect, test } from 'vitest';
import { Machine } from '../../support/machine.ts';

test('set and unset change one value, keep the comments, and write nothing invalid', async () => {
  const machine = new Machine().setUp(`{
  // Above.
  "jobs": { "maxRunning": 4 /* Beside. */ },
  "tasks": { "db.dump": { "args": ["dump", "--token", "hunter2"], "schedule": "@daily", "retry": null } }
}`);
  const config = (...words) => machine.cli('config', ...words);
  expect((await config('unset', 'tasks.db.dump.schedule')).code).toBe(0);
  await config('set', 'jobs.timeoutMs', '2h');
  await config('set', 'tasks.db.dump.retry.attempts', '3');
  await config('set', 'tasks.db.dump.env.PORT', '8080');
  const text = machine.readConfig('settings.json');
  expect(text).toMatch(/Above\..*Beside\./s);
  expect(parse(text).tasks['db.dump']).toMatchObject({ retry: { attempts: 3 }, env: { PORT: '8080' } });
  expect((await config('get', 'jobs', '--json')).json.value).toMatchObject({ timeoutMs: '2h', maxQueued: 1000 });
  expect((await config('get', 'tasks.db.dump.args[2]')).stdout).toBe('***\n');

  const refused = await config('set', 'jobs.maxRunning', '0');
  expect(refused).toMatchObject({ code: 1, stderr: expect.stringContaining('from 1 to 10000') });
  expect(machine.readConfig('settings.json')).toBe(text);
});

test('it says when another layer wins, and when a restart is needed', async () => {
  const machine = new Machine().setUp({}, 'AGENT_EXEC_TIMEOUT_MS=7000\n');
  machine.writeConfig('settings/local/settings.json', '{"killGraceMs": 5}');
  const config = (...words) => machine.cli('config', ...words);
  expect((await config('set', 'killGraceMs', '9')).stderr).toContain('add --local');
  await config('set', 'killGraceMs', '9', '--local');
  expect(parse(machine.readConfig('settings/local/settings.json'))).toEqual({ killGraceMs: 9 });
  expect((await config('set', 'timeoutMs', '1m')).stderr).toContain('AGENT_EXEC_TIMEOUT_MS');
  expect((await config('get', 'timeoutMs', '--json')).json).toMatchObject({ value: 7000 });
  expect((await config('set', 'plugins.disabled', '["x"]')).stdout).toContain('restart');
});
