import { expect, test } from 'vitest';
import { KEY, Machine, serve } from '../../support/machine.ts';

test('it shows the files, what reloads and what waits, and no secret', async () => {
  const settings = { timeoutMs: 5000, exec: { allow: [`echo ${KEY}`], env: { set: { TOKEN: 'hunter2' } } } };
  const machine = await serve(settings, { dotEnv: 'AGENT_EXEC_KILL_GRACE_MS=7\n' });
  machine.writeSettings({ ...settings, rateLimit: null });
  const [{ stdout }, asJson] = [await machine.cli('config'), await machine.cli('config', '--json')];
  expect(stdout).toMatch(/Reloads live\n.*timeoutMs +5000\n.*Needs a restart.*rateLimit +off\n.*waiting.*rateLimit/s);
  expect(asJson.json).toMatchObject({ ok: true, valid: true, needsRestart: ['rateLimit'] });
  expect(asJson.json.files).toContainEqual({ name: 'settings', path: machine.config('settings.json'), exists: true });
  expect(asJson.json.settings).toContainEqual({
    name: 'killGraceMs',
    value: 7,
    live: false,
    overriddenBy: 'AGENT_EXEC_KILL_GRACE_MS',
  });
  expect(stdout + asJson.stdout).not.toMatch(/0123456789abcdef|hunter2/);
});

test.for([
  ['settings.json', '{\n  "timeoutMS": 1\n}', /settings\.json, line 2: .*timeoutMS/],
  ['settings.json', `{ "a": x${KEY} }`, /settings\.json, line 1/],
  ['settings.json', `{ "${KEY}": 1 }`, /settings\.json, line 1/],
  ['.env', Buffer.from([0xc3, 0x28]), /\.env, line 1: .*UTF-8/],
  ['.env', 'PORT=1\n', /no API_KEY/],
])('a fault in %s is named, beside the files', async ([file, content, fault]) => {
  const machine = new Machine().setUp();
  machine.writeConfig(file, content);
  const { code, stdout } = await machine.cli('config');
  expect([code, stdout]).toEqual([0, expect.stringMatching(fault)]);
  expect(stdout).toContain(machine.config('plugins'));
  expect(stdout).not.toContain(KEY.slice(0, 16));
  expect((await machine.cli('config', '--json')).json.valid).toBe(false);
});

test('before setup it says what to run', async () => {
  expect((await new Machine().cli('config')).stdout).toMatch(/settings\.json +\(absent\).* setup/s);
});

test('each task and notifier has one row, with no secret', async () => {
  const machine = new Machine().setUp({
    tasks: {
      backup: { args: ['echo', 'hunter2'], cron: '0 3 * * *', env: { TOKEN: 'hunter2' } },
      up: { args: ['id'] },
    },
    notifiers: { chat: { type: 'slack', url: 'http://127.0.0.1/hunter2', events: ['task.failed'] } },
  });
  const { stdout } = await machine.cli('config');
  expect(
    stdout
      .match(/(?:tasks|notifiers)\..*/g)
      .map((row) => row.replace(/ +/, ' '))
      .toSorted(),
  ).toEqual([
    'notifiers.chat slack; task.failed',
    'tasks.backup runs echo; cron 0 3 * * *',
    'tasks.up runs id; on request',
  ]);
  expect(stdout + (await machine.cli('config', '--json')).stdout).not.toContain('hunter2');
});
