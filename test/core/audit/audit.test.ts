import { existsSync, renameSync, statSync, truncateSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { ROTATE_AT_BYTES } from '../../../src/base/log/rotating-file.ts';
import { maskArgs } from '../../../src/core/audit/mask.ts';
import { allowing, KEY, serve } from '../../support/machine.ts';

test('a run leaves a start and an end, and a refusal its reason', async () => {
  const machine = await serve(allowing('echo *'));
  const reply = await machine.request('/api/exec', { body: { args: ['echo', 'hi'], memo: 'why' } });
  await machine.exec(['date']);
  const common = {
    timestamp: expect.stringMatching(/Z$/),
    requestId: reply.headers.get('x-request-id'),
    sourceIp: '127.0.0.1',
    apiKeyId: expect.stringMatching(/^sha256:[0-9a-f]{12}$/),
    authSource: 'x-api-key',
    endpoint: '/api/exec',
    mode: 'buffered',
    argv: ['echo', 'hi'],
    cwd: machine.work,
    aclDecision: 'allow',
    rule: 'echo *',
    memo: 'why',
  };
  expect(machine.audit()).toMatchObject([
    { event: 'start', ...common },
    { event: 'end', ...common, exitCode: 0, durationMs: expect.any(Number), stdoutBytes: 3, stderrBytes: 0 },
    { event: 'refused', argv: ['date'], aclDecision: 'deny', denialReason: 'command_not_allowed' },
  ]);
  expect(statSync(machine.config('audit.jsonl')).mode & 0o777).toBe(0o600);
});

test('no log holds a key or a secret option', async () => {
  const machine = await serve(allowing('echo --token=canary1 *'), { dotEnv: 'LOG_LEVEL=debug' });
  for (const program of ['echo', 'refused']) {
    const args = [program, '--token=canary1', '--password', 'canary2', KEY];
    await machine.request('/api/exec', { body: { args, memo: `my key is ${KEY}` } });
  }
  await machine.request(`/api/${KEY}`, { key: null });
  expect(machine.audit()).toHaveLength(4);
  const logs = machine.readConfig('audit.jsonl') + machine.readConfig('agent-exec.log');
  expect(logs).not.toMatch(new RegExp(`canary|${KEY}`));
});

test.each([
  [
    ['--api-key', 's', 'kept'],
    ['--api-key', '***', 'kept'],
  ],
  [['GITHUB_TOKEN=a b'], ['GITHUB_TOKEN=***']],
  [
    ['-H', 'Authorization: Bearer s'],
    ['-H', 'Authorization: ***'],
  ],
  [['https://me:s@host/?access_token=s&page=2'], ['https://me:***@host/?access_token=***&page=2']],
  [['login --password "a b" --user me'], ['login --password *** --user me']],
  [
    ['--password-stdin', 'kept', '--author=me', 'token'],
    ['--password-stdin', 'kept', '--author=me', 'token'],
  ],
])('%j is recorded as %j', (args, masked) => {
  expect(maskArgs(args)).toEqual(masked);
});

test('when the start cannot be recorded, nothing runs', async () => {
  const machine = await serve({ ...allowing('touch *'), audit: { file: '~/work' } });
  const { status, body } = await machine.exec(['touch', 'ran']);
  expect([status, body.code]).toEqual([503, 'audit_unavailable']);
  expect(existsSync(join(machine.work, 'ran'))).toBe(false);
  expect((await machine.cli('status')).stdout).toMatch(/Audit +failed/);
  machine.writeSettings({ ...allowing('touch *'), audit: { enabled: false } });
  expect((await machine.exec(['touch', 'ran'])).status).toBe(200);
  expect(machine.audit()).toEqual([]);
});

test('the log rotates by size, and a huge refusal takes little of it', async () => {
  const machine = await serve();
  await machine.exec(['date']);
  truncateSync(machine.config('audit.jsonl'), ROTATE_AT_BYTES);
  await machine.exec(['date', 'x'.repeat(100_000)]);
  expect(statSync(machine.config('audit.jsonl.1')).size).toBe(ROTATE_AT_BYTES);
  expect(machine.audit()).toMatchObject([{ event: 'refused', argvCut: true }]);
  expect(statSync(machine.config('audit.jsonl')).size).toBeLessThan(5000);
});

test('a log that is moved away between two commands takes no line along', async () => {
  const machine = await serve(allowing('echo *'));
  await machine.exec(['echo', 'one']);
  renameSync(machine.config('audit.jsonl'), machine.config('old.jsonl'));
  await machine.exec(['echo', 'two']);
  expect(machine.audit().map(({ event, argv }) => `${event} ${argv[1]}`)).toEqual(['start two', 'end two']);
});
