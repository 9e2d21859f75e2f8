import { appendFileSync, renameSync } from 'node:fs';
import { expect, test } from 'vitest';
import { readAudit } from '../../../src/features/audit-reader/read-audit.ts';
import { RunJoiner } from '../../../src/features/audit-reader/read-runs.ts';
import { parseSince } from '../../../src/features/audit-reader/read-since.ts';
import { allowing, Machine, serve } from '../../support/machine.ts';
import { inTerminal } from '../../support/terminal.ts';

const entry = (day, fields) =>
  `${JSON.stringify({ timestamp: `2020-01-0${day}T10:00:00.000Z`, event: 'refused', argv: [`day${day}`], ...fields })}\n`;
const rowsOf = (text) => text.trimEnd().split('\n').slice(1);

test('a row for each run and refusal, with nothing that could steer a terminal', async (context) => {
  const machine = await serve(allowing('echo *', 'false'));
  await machine.request('/api/exec', { body: { args: ['echo', 'a b\x1b[2J\u009b'], memo: 'why\nnot\u202e' } });
  await machine.exec(['false']);
  await machine.exec(['uname']);
  await machine.exec(['uname'], { key: 'wrong' });
  const { stdout } = await machine.cli('audit', '--since', '1h');
  expect(rowsOf(stdout)).toEqual([
    expect.stringMatching(
      /exit 0 .* API_KEY +127\.0\.0\.1 +echo "a b\\u\{1b}\[2J\\u\{9b}" +memo: why\\nnot\\u\{202e}$/,
    ),
    expect.stringMatching(/exit 1 .* false$/),
    expect.stringMatching(/refused .* uname +\(.+\)$/),
    expect.stringMatching(/auth failed .* \/api\/exec +\(invalid_key\)$/),
  ]);
  expect(rowsOf((await machine.cli('audit', '--refused')).stdout)).toEqual(rowsOf(stdout).slice(2));
  const json = (await machine.cli('audit', '--json')).stdout;
  expect(json).toMatch(/^[ -~\n]+$/);
  expect(json.trimEnd().split('\n').map(JSON.parse)).toEqual(machine.audit());
  expect((await inTerminal(context, machine, ['audit']).finish()).raw).toContain('\x1b[31mrefused');
});

test('rotated files are read in order, past damaged lines and invalid settings', async () => {
  const machine = new Machine({ TZ: 'Asia/Tokyo' }).setUp('{');
  machine.writeConfig('audit.jsonl.2', entry(1) + entry(2, { event: 'start', runId: 'a' }));
  machine.writeConfig('audit.jsonl.1', `null\n${entry(3, { argv: 7 })}{"timest`);
  machine.writeConfig(
    'audit.jsonl',
    entry(3, { event: 'end', runId: 'a', stopReason: 'timeout', keyName: 'ci', apiKeyId: 'sha256:0' }) +
      entry(4, { event: 'start', runId: 'b' }),
  );
  const { stdout, stderr } = await machine.cli('audit');
  expect(rowsOf(stdout)).toEqual([
    expect.stringMatching(/^2020-01-01 19:00:00 +refused .* day1$/),
    expect.stringMatching(/^2020-01-02 19:00:00 +timeout +- +ci +- +day2$/),
    expect.stringMatching(/no end yet .* day4$/),
  ]);
  expect(stderr).toMatch(/settings are invalid[\s\S]*Skipped 3 damaged lines/);
  expect(rowsOf((await machine.cli('audit', '--since', '2020-01-04 19:00')).stdout)).toHaveLength(1);
  const events = [];
  for await (const { event } of readAudit(machine.config('audit.jsonl'), { since: new Date('2020-01-02') }))
    events.push(event);
  expect(events).toEqual(['start', 'end', 'start']);
});

test('-f follows the log into its next file', async () => {
  const machine = new Machine().setUp();
  const file = machine.config('audit.jsonl');
  const child = machine.spawn(['audit', '-f']);
  await expect.poll(() => child.out).toContain('COMMAND');
  appendFileSync(file, entry(1));
  await expect.poll(() => child.out).toContain('day1');
  appendFileSync(file, entry(2));
  renameSync(file, `${file}.1`);
  appendFileSync(file, entry(3, { event: 'start', runId: 'a' }));
  await expect.poll(() => child.out.match(/day\d/g)).toEqual(['day1', 'day2', 'day3']);
});

test('runs that never end are not all kept', () => {
  const runs = new RunJoiner();
  const start = (runId) => ({ event: 'start', runId, timestamp: '2020-01-01' });
  expect(Array.from({ length: 5000 }, (_, id) => runs.add(start(`run${id}`))).flat()).toHaveLength(4000);
  expect(runs.unfinished(Date.now())).toHaveLength(1000);
});

test('--since takes a duration or a real date', () => {
  expect(parseSince('1h30m', 6_000_000).getTime()).toBe(600_000);
  expect(parseSince('2026-01-31')).toEqual(new Date(2026, 0, 31));
  expect(parseSince('2026-01-31T14:00:00+02:00').toISOString()).toBe('2026-01-31T12:00:00.000Z');
  for (const text of ['5', '', 'soon', '2026-02-30', '2026-13-01', '2026-01-01 25:00']) {
    expect(() => parseSince(text)).toThrow(`--since is "${text}"`);
  }
});

test('audit.file is honoured while a plugin is broken', async () => {
  const machine = new Machine().setUp({ audit: { file: 'elsewhere.jsonl' } });
  machine.writeConfig('plugins/broken/settings.json', '{');
  machine.writeConfig('elsewhere.jsonl', entry(1));
  expect(await machine.cli('audit')).toMatchObject({ stdout: expect.stringContaining('day1'), stderr: '' });
});

test('the longest result fits its column', async () => {
  const machine = new Machine().setUp();
  machine.writeConfig('audit.jsonl', entry(1, { event: 'approval_requested' }));
  const [heading, row] = (await machine.cli('audit')).stdout.split('\n');
  expect(row.indexOf('day1')).toBe(heading.indexOf('COMMAND'));
});
