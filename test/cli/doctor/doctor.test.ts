import { once } from 'node:events';
import { appendFileSync, chmodSync, existsSync, mkdirSync } from 'node:fs';
import { createServer } from 'node:net';
import { expect, onTestFinished, test } from 'vitest';
import { allowing, KEY, Machine, serve } from '../../support/machine.ts';

async function faults(machine) {
  const { code, json, stdout } = await machine.cli('doctor', '--json');
  const found = json.findings.filter(({ level, check }) => level !== 'ok' && check !== 'user');
  for (const { next } of found) expect(next).toBeTruthy();
  expect(stdout).not.toContain(KEY);
  expect(code).toBe(json.errors ? 1 : 0);
  return { lines: found.map(({ level, check, message, next }) => `${level} ${check}: ${message} -> ${next}`), ...json };
}

test('a fresh set-up passes every check, and nothing is created', async () => {
  const machine = new Machine({ PORT: '0' });
  expect((await faults(machine)).lines).toEqual([expect.stringMatching(/^error files: .* -> .* setup$/)]);
  await machine.cli('setup', '--yes');
  const { lines, findings } = await faults(machine);
  expect(lines).toEqual([]);
  expect(findings.map(({ check }) => check).join(' ')).toBe('env settings port bind files audit plugins rules user');
  expect(findings.at(-1).level).toBe(process.getuid() === 0 ? 'warning' : 'ok');
  expect(existsSync(machine.config('audit.jsonl'))).toBe(false);
  expect((await machine.cli('doctor')).stdout).toMatch(/^ok +settings +The settings are valid\.$[\s\S]*0 errors/m);
});

test('our own server does not count as holding the port', async () => {
  const machine = await serve();
  const { lines, findings } = await faults(machine);
  expect(lines).toEqual([]);
  expect(findings.find(({ check }) => check === 'port').message).toContain(machine.url);
});

test('invalid settings hide no other fault', async () => {
  const holder = createServer().listen(0, '127.0.0.1');
  await once(holder, 'listening');
  onTestFinished(() => holder.close());
  const machine = new Machine().setUp('{\n"exec": 1 2}');
  machine.writeConfig('.env', `API_KEY=secret\nAGENT_EXEC_ENABLED=true\nPORT=${holder.address().port}\n`);
  chmodSync(machine.config('.env'), 0o644);
  chmodSync(machine.folder, 0o755);
  expect((await faults(machine)).lines).toEqual([
    expect.stringMatching(/^error env: API_KEY is short.*key rotate/),
    expect.stringMatching(/^error settings: .*settings\.json, line 2/),
    expect.stringMatching(new RegExp(`^error port: .*in use.*pid ${process.pid}`)),
    expect.stringMatching(/^warning files: .*mode 755.*chmod 700/),
    expect.stringMatching(/^error files: .*read the key.*chmod 600/),
  ]);
});

test('an audit log that cannot be written is an error', async () => {
  const machine = new Machine().setUp({ audit: { file: 'settings.json/audit.jsonl' } });
  expect((await faults(machine)).lines).toEqual([expect.stringMatching(/^error audit: .*is not a folder/)]);
  machine.writeSettings({});
  mkdirSync(machine.config('audit.jsonl'), { mode: 0o700 });
  expect((await faults(machine)).lines).toEqual([expect.stringMatching(/^error audit: .*EISDIR/)]);
});

test('broad rules and a public address are warnings', async () => {
  const machine = new Machine().setUp(allowing('sh *', 'no-such-program'), 'HOST=0.0.0.0\n');
  const { lines, ok } = await faults(machine);
  expect(ok).toBe(true);
  expect(lines).toEqual([
    expect.stringMatching(/^warning bind: Any machine.*ip\.allow/),
    expect.stringMatching(/^warning rules: "sh \*".*It allows: sh /),
    expect.stringMatching(/^warning rules: .*not on PATH/),
  ]);
});

test('a broken plugin is named', async () => {
  const machine = new Machine().setUp();
  machine.writeConfig('plugins/broken/settings.json', '{');
  expect((await faults(machine)).lines).toEqual([expect.stringMatching(/^error plugins: broken: .*--name broken/)]);
});

test("a task's sandbox that cannot be set up is an error", async () => {
  const tasks = { boxed: { args: ['true'], sandbox: { write: ['/no/such/folder'] } }, plain: { args: ['true'] } };
  const machine = new Machine().setUp({ tasks });
  expect((await faults(machine)).lines).toEqual([expect.stringMatching(/^error sandbox: tasks\.boxed: /)]);
});

test("a notifier's missing secret is a warning, until it is set", async () => {
  const machine = new Machine().setUp({ notifiers: { hook: { type: 'webhook', url: { env: 'HOOK_URL' } } } });
  expect((await faults(machine)).lines).toEqual([
    expect.stringMatching(/^warning notifiers: "hook".*HOOK_URL.*not set.*notify test hook$/),
  ]);
  appendFileSync(machine.config('.env'), '\nHOOK_URL=http://127.0.0.1/hook\n');
  expect((await faults(machine)).lines).toEqual([]);
});
