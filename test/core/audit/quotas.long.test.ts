import { once } from 'node:events';
import { existsSync, readdirSync, statSync, truncateSync, utimesSync } from 'node:fs';
import { join } from 'node:path';
import { expect, onTestFinished, test, vi } from 'vitest';
import { loadSettingsContext } from '../../../src/base/config/context.ts';
import { readLog } from '../../../src/base/log/follow.ts';
import { createLogger } from '../../../src/base/log/logger.ts';
import { ROTATE_AT_BYTES, RotatingFile } from '../../../src/base/log/rotating-file.ts';
import { AuditLog } from '../../../src/core/audit/audit-log.ts';
import { openSettings } from '../../../src/server/settings/load.ts';
import { rawClient, wire } from '../../faults/support.ts';
import { allowing, KEY, Machine, serve } from '../../support/machine.ts';
import { operatorOf } from '../../support/operator.ts';

const MIB = 2 ** 20;
const DAY = 24 * 3600_000;
const CONTROLS = '\x01'.repeat(4000);
const ORIGIN = { requestId: 'r', sourceIp: '192.0.2.1', authSource: 'bearer', endpoint: '/api/exec' };

const jsonBytes = (value) => Buffer.byteLength(JSON.stringify(value));
const sizeOf = (machine, name = 'audit.jsonl') => statSync(machine.config(name)).size;
const omitted = (machine) => machine.audit().filter(({ event }) => event === 'omitted');

function stopTheClock() {
  vi.useFakeTimers({ now: new Date('2027-01-01T12:00:00Z') });
  onTestFinished(() => vi.useRealTimers());
}

/** The real logs and settings, with no server. */
function openLogs(settings = {}) {
  const machine = new Machine().setUp(settings);
  const context = loadSettingsContext(machine.env);
  const { paths } = context;
  const redact = (text) => text;
  const logger = createLogger({ file: paths.logFile, level: 'info', redact });
  return { machine, logger, audit: new AuditLog({ paths, settings: openSettings(context), logger, redact }) };
}

test.each(['\x01', '"', '語', '😀', '\ud800'])('each field made of %j is cut by its bytes in the file', (character) => {
  const { machine, audit } = openLogs();
  const long = character.repeat(5000);
  const limits = { memo: 4096, cwd: 4096, rule: 4096, denialReason: 4096, endpoint: 256, sourceIp: 256, task: 256 };
  const fields = Object.fromEntries(Object.keys(limits).map((field) => [field, long]));
  audit.write({ event: 'refused', ...ORIGIN, ...fields, argv: ['echo', long] });
  const [entry] = machine.audit();
  for (const [field, limit] of Object.entries(limits)) {
    expect(jsonBytes(entry[field]) - 2, field).toBeLessThanOrEqual(limit);
    expect(jsonBytes(entry[field]), field).toBeGreaterThan(limit - 10);
    expect(entry[field].replaceAll(character, '')).toBe('…');
  }
  expect(entry.argvCut).toBe(true);
  expect(jsonBytes(entry.argv)).toBeLessThan(4110);
});

test('a start keeps its arguments up to 8 MiB, and empty arguments count too', () => {
  const { machine, audit } = openLogs();
  const argv = Array(8).fill('x'.repeat(131_000));
  audit.write({ event: 'start', ...ORIGIN, argv, memo: 'm'.repeat(4096) });
  audit.write({ event: 'end', ...ORIGIN, argv: Array(4096).fill('') });
  audit.write({ event: 'start', ...ORIGIN, argv: Array(9).fill(argv).flat() });
  const [whole, empty, huge] = machine.audit();
  expect([whole.argv.join() === argv.join(), whole.argvCut, whole.memo]).toEqual([true, undefined, 'm'.repeat(4096)]);
  expect([empty.argvCut, huge.argvCut]).toEqual([true, true]);
  expect(jsonBytes(empty.argv)).toBeLessThan(4110);
  expect(jsonBytes(huge.argv) / MIB).toBeCloseTo(8, 3);
});

test("past 8 MiB a day, a key's refusals are counted once a minute, and cost nobody else anything", () => {
  stopTheClock();
  const { machine, audit } = openLogs({ audit: { maxBytesPerDay: 1 } });
  const refuse = (key) =>
    audit.writeRefusal({ event: 'refused', ...ORIGIN, apiKeyId: key, argv: [CONTROLS], rule: CONTROLS }, key);
  for (let count = 0; count < 1200; count++) refuse('loud');
  expect(sizeOf(machine) / MIB).toBeCloseTo(8, 1);
  const written = machine.audit().length;
  refuse('quiet');
  vi.advanceTimersByTime(60_000);
  expect(machine.audit().slice(written)).toMatchObject([
    { event: 'refused', apiKeyId: 'quiet' },
    { event: 'omitted', apiKeyId: 'loud', count: 1200 - written },
  ]);
  expect(audit.spentQuota('loud')).toBeUndefined();
  vi.advanceTimersByTime(DAY / 2);
  refuse('loud');
  expect(machine.audit().slice(written + 2)).toMatchObject([{ event: 'refused', apiKeyId: 'loud' }]);
});

test('an address without a key gets 1 MiB a day, and all of them together 8', () => {
  const { machine, audit } = openLogs();
  const fail = (sourceIp) =>
    audit.writeAuthFailure({ event: 'auth_failed', ...ORIGIN, sourceIp, endpoint: CONTROLS }, sourceIp);
  for (let count = 0; count < 3000; count++) fail('one');
  expect(sizeOf(machine) / MIB).toBeCloseTo(1, 2);
  for (let count = 0; count < 20_000; count++) fail(`other${count}`);
  audit.flush();
  expect(sizeOf(machine) / MIB).toBeCloseTo(8, 2);
  const [one, others, ...rest] = omitted(machine);
  expect([one.sourceIp, rest]).toEqual(['one', []]);
  expect(machine.audit().length - 2 + one.count + others.count).toBe(23_000);
});

test("the quota of a key's runs is new each day", () => {
  stopTheClock();
  const { audit } = openLogs({ audit: { maxBytesPerDay: 100 } });
  audit.write({ event: 'start', ...ORIGIN }, 'key');
  vi.advanceTimersByTime(DAY / 2 - 1);
  expect(audit.spentQuota('key')).toBe(100);
  vi.advanceTimersByTime(1);
  expect(audit.spentQuota('key')).toBeUndefined();
});

test('a key whose runs have spent their quota is refused with a hint, and nobody else is', async () => {
  const settings = { ...allowing('true *', 'touch *'), tasks: { tidy: { args: ['true'] } } };
  const machine = await serve({ ...settings, audit: { maxBytesPerDay: '100kb' } });
  const operator = operatorOf(machine);
  const key = await operator.createKey('other');
  const huge = ['true', 'x'.repeat(110_000)];
  expect((await machine.exec(huge)).status).toBe(200);
  for (const reply of [await machine.exec(['touch', 'ran']), await machine.job(['touch', 'ran'])]) {
    expect(reply).toMatchObject({
      status: 429,
      body: { code: 'rate_limited', hint: expect.stringContaining('audit.maxBytesPerDay') },
    });
    expect(reply.body.hint).toContain(`Wait ${reply.headers.get('retry-after')} s`);
  }
  expect(existsSync(join(machine.work, 'ran'))).toBe(false);
  expect(machine.audit()).toMatchObject([
    { event: 'start', argv: huge },
    { event: 'end' },
    ...Array(2).fill({ event: 'refused', aclDecision: 'resource_limit', denialReason: 'rate_limited' }),
  ]);
  expect((await machine.exec(['true'], { key })).status).toBe(200);
  expect((await operator.call('POST', '/api/tasks/tidy/run', { wait: 55_000 })).exitCode).toBe(0);
  machine.writeSettings(settings);
  expect((await machine.exec(['true'])).status).toBe(200);
});

test('a flood of refusals and wrong keys ends as counts, which a stop writes and the table shows', async () => {
  const machine = await serve({ rateLimit: null });
  // Pipelined, which is many times cheaper than fetch.
  const flood = async (times, path, body, key = KEY) => {
    const requests = wire(path, body).repeat(times - 1) + wire(path, body, 'close');
    await once((await rawClient(machine, requests.replaceAll(KEY, key))).resume(), 'close');
  };
  await flood(1050, '/api/exec', { args: ['no', 'x'.repeat(4100)], memo: 'm'.repeat(4096) });
  await flood(2500, `/${'x'.repeat(300)}`, undefined, 'wrong');
  await machine.stop();
  const counts = omitted(machine).map(({ count }) => count);
  expect(new Set(omitted(machine).map(({ apiKeyId }) => apiKeyId)).size).toBe(2);
  expect(machine.audit().length - counts.length + counts.reduce((sum, count) => sum + count)).toBe(3550);
  expect((await machine.cli('audit', '--refused')).stdout).toContain(`${counts[0]} more refused`);
});

test('no file of the audit log is dropped within a day, and readers get them all in order', async () => {
  const { machine, audit } = openLogs();
  const file = machine.config('audit.jsonl');
  const rotateWith = (memo) => {
    if (existsSync(file)) truncateSync(file, ROTATE_AT_BYTES);
    audit.write({ event: 'start', ...ORIGIN, memo });
  };
  const memos = async () => {
    const found = [];
    for (const name of files()) truncateSync(machine.config(name), 200);
    for await (const lines of readLog(file))
      found.push(...lines.flatMap((line) => /"memo":"(\d+)"/.exec(line)?.[1] ?? []));
    return found.map(Number);
  };
  const files = () => readdirSync(machine.folder).filter((name) => /^audit\.jsonl(\.[1-5]|\.extra-\d+)?$/.test(name));
  const age = (name, ms) => utimesSync(machine.config(name), new Date(), new Date(Date.now() - ms));
  machine.writeConfig('audit.jsonl.6', "the operator's own");
  age('audit.jsonl.6', 9 * DAY);
  for (let number = 0; number < 17; number++) rotateWith(String(number));
  expect(await memos()).toEqual([...Array(17).keys()]);

  for (const name of files()) age(name, DAY - 600_000);
  rotateWith('17');
  expect(files()).toHaveLength(18);
  for (const name of files()) age(name, DAY + 1000);
  age('audit.jsonl.extra-1', -9 * DAY);
  rotateWith('18');
  expect(await memos()).toEqual([13, 14, 15, 16, 17, 18]);
  expect(machine.readConfig('audit.jsonl.6')).toBe("the operator's own");
});

test('any other log keeps five older files of 10 MiB', () => {
  const machine = new Machine();
  const file = join(machine.work, 'log');
  const log = new RotatingFile(file);
  onTestFinished(() => log.close());
  for (let count = 0; count < 8; count++) {
    log.append('line');
    truncateSync(file, 10 * MIB);
  }
  expect(readdirSync(machine.work).sort()).toEqual(['log', 'log.1', 'log.2', 'log.3', 'log.4', 'log.5']);
});

test.each([
  ['error', 1],
  ['warn', 0.5],
])('the server log cuts a long %s, and takes %d MiB of them an hour', (level, mebibytes) => {
  stopTheClock();
  const { machine, logger } = openLogs();
  for (let count = 0; count < 200; count++) logger[level](CONTROLS);
  expect(sizeOf(machine, 'agent-exec.log') / MIB).toBeCloseTo(mebibytes, 1);
  logger.info('still heard');
  vi.advanceTimersByTime(3600_000);
  logger[level]('heard again');
  const lines = machine.readConfig('agent-exec.log').trimEnd().split('\n');
  expect(lines[0].length).toBeLessThan(8300);
  expect(lines.slice(-3).join('\n')).toMatch(/\[cut] .*are left out]\n.*still heard\n.*heard again$/);
});

test('an audit log that cannot be written is reported once, not at each request', () => {
  const { machine, audit } = openLogs({ audit: { file: '~/work' } });
  expect([1, 2, 3].map(() => audit.write({ event: 'start', ...ORIGIN }))).toEqual([false, false, false]);
  expect(machine.readConfig('agent-exec.log').match(/cannot be written/g)).toHaveLength(1);
});
