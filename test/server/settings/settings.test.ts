import { rmSync, writeFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { allowing, KEY, Machine, serve } from '../../support/machine.ts';

test('a change holds from the very next request, however the file was saved', async () => {
  const machine = await serve({ rateLimit: null });
  for (let round = 10; round < 40; round++) {
    const text = JSON.stringify(allowing(`echo ${round}`));
    if (round % 3) writeFileSync(machine.config('settings.json'), text);
    else machine.writeSettings(text);
    expect((await machine.exec(['echo', `${round}`])).status).toBe(200);
    expect((await machine.exec(['echo', `${round - 1}`])).status).toBe(403);
  }
});

test('files are read as editors on any system save them', async () => {
  const text =
    '{\r\n// note\r\n"_why": 1, "$schema": "x", "timeoutMs": "5000",\r\n"exec": {"allow": "cat a//b",},\r\n}';
  const machine = new Machine().setUp();
  machine.writeConfig('.env', Buffer.from(`\uFEFFAPI_KEY = ${KEY}\r\nAGENT_EXEC_ENABLED=true\r\nPORT=0`, 'utf16le'));
  await machine.start();
  const utf16 = () => Buffer.from(`\uFEFF${text}`, 'utf16le');
  for (const bytes of [Buffer.from(`\uFEFF${text}`), utf16(), utf16().swap16(), Buffer.from(text, 'utf16le')]) {
    machine.writeSettings(bytes);
    expect((await machine.request('/api/acl')).body.allow).toContain('cat a//b');
  }
});

test('invalid settings run nothing, and name the file, the line and the cause', async () => {
  const machine = await serve();
  const cases = [
    ['{\n"exec": {\n"allow": ["date"', 'line 3: syntax error'],
    ['{"exec": {\n"deny": ["a",\n"/(/"]}}', 'line 3: the deny rule "/(/" is invalid'],
    ['{"exec": {\n"denny": []}}', 'line 2: unknown key "exec.denny"; did you mean "deny"?'],
    ['{"exec": {"deny": ["a"],\n"deny": []}}', 'line 2: the key "deny" appears twice'],
    ['{\n\n"timeoutMs": "soon"}', 'line 3: timeoutMs: expected a duration'],
    ['{"timeoutMs": 3000000000}', 'line 1: timeoutMs: expected a duration'],
    ['{"ip": {"deny": ["10.1"]}}', 'ip.deny[0]: expected "*", an IP address or a CIDR range, but found "10.1"'],
    ['{“exec”: {}}', 'use straight double quotes'],
    ['', 'it is empty'],
    ['[]', 'one object'],
    [`{"a":${'['.repeat(100_000)}`, 'nests deeper'],
    [Buffer.from('{"exec": {\n"deny": "caf\xe9"}}', 'latin1'), 'line 2: a value is not UTF-8'],
  ];
  for (const [text, cause] of cases) {
    machine.writeSettings(text);
    const { status, body } = await machine.exec(['aexec', '--version']);
    expect([status, body.code]).toEqual([503, 'settings_invalid']);
    expect(body.error).toContain(machine.config('settings.json'));
    expect(body.error).toContain(cause);
  }
  rmSync(machine.config('settings.json'));
  expect((await machine.exec(['aexec', '--version'])).body.error).toContain('missing');
  expect((await machine.request('/SKILL.md', { key: null })).text).not.toContain(machine.folder);
  machine.writeSettings({});
  expect((await machine.exec(['aexec', '--version'])).status).toBe(200);
});

test('a fault is logged with no request, shown by status, and stops start, restart and acl add', async () => {
  const machine = await serve();
  const broken = '{"exec": {\n"denny": []}}';
  machine.writeSettings(broken);
  await expect.poll(() => machine.readConfig('agent-exec.log')).toContain('line 2: unknown key');
  expect((await machine.cli('status')).stdout).toContain('line 2: unknown key');
  for (const args of [['acl', 'add', 'date', '--yes'], ['restart']]) {
    expect(await machine.cli(...args)).toMatchObject({ code: 1, stderr: expect.stringContaining('line 2') });
  }
  expect(machine.readConfig('settings.json')).toBe(broken);
  expect((await machine.request('/ping')).text).toBe('pong');
  await machine.stop();
  expect(await machine.cli('start')).toMatchObject({ code: 1, stderr: expect.stringContaining('line 2') });
  expect(await machine.cli('status')).toMatchObject({ code: 1, stdout: expect.stringContaining('line 2') });
});

test('rule lists add up across layers; other values come from the highest', async () => {
  const machine = await serve({ exec: { allow: ['echo *'], deny: 'echo a' }, maxOutputBytes: 2 });
  const local = { exec: { allow: 'true', deny: ['echo b'] }, maxOutputBytes: 4 };
  machine.writeConfig('settings/local/settings.json', JSON.stringify(local));
  const statuses = [];
  for (const args of [['true'], ['echo', 'a'], ['echo', 'b'], ['echo', 'ccc'], ['echo', 'dddd']]) {
    statuses.push((await machine.exec(args)).status);
  }
  expect(statuses).toEqual([200, 403, 403, 200, 413]);
  rmSync(machine.config('settings/local/settings.json'));
  expect((await machine.exec(['echo', 'b'])).status).toBe(503);
});

test('.env beats the shell, and both beat the settings', async () => {
  const env = { AGENT_EXEC_MAX_OUTPUT_BYTES: '2', API_KEY: 'from-the-shell' };
  const machine = await serve({ maxOutputBytes: 1 }, { env, dotEnv: 'AGENT_EXEC_MAX_OUTPUT_BYTES=3' });
  expect((await machine.exec(['aexec', '--version'])).body).toMatchObject({ output: 'age', maxOutputBytes: 3 });
  expect((await machine.request('/api/acl', { key: 'from-the-shell' })).status).toBe(401);
  const bad = new Machine({ AGENT_EXEC_TIMEOUT_MS: 'long' }).setUp();
  expect((await bad.cli('start')).stderr).toMatch(/AGENT_EXEC_TIMEOUT_MS.*"long"/);
});
