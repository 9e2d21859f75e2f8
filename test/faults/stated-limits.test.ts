// The rows of docs/limits.md that no test of their own feature takes to the edge.

import { readFileSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { expect, onTestFinished, test, vi } from 'vitest';
import { JsonFile } from '../../src/base/config/json-file.ts';
import { parseDuration, parseSize } from '../../src/base/config/units.ts';
import { EventStream } from '../../src/base/events/event-stream.ts';
import { withLock } from '../../src/base/files/lock.ts';
import { Database } from '../../src/base/store/database.ts';
import { realPath } from '../../src/core/paths/route.ts';
import { createProbe } from '../../src/core/policy/file-facts.ts';
import { namedPaths } from '../../src/core/policy/named-paths.ts';
import { AuditDigest } from '../../src/doors/console/audit-digest.ts';
import { findRuns } from '../../src/doors/console/find-runs.ts';
import { Sessions } from '../../src/doors/console/sessions.ts';
import { parsePath } from '../../src/features/guides/directive-path.ts';
import { IdempotencyKeys } from '../../src/features/jobs/idempotency.ts';
import { MAX_SEARCHED_ROWS } from '../../src/features/jobs/job-query.ts';
import { Ledger } from '../../src/features/jobs/ledger.ts';
import * as schemas from '../../src/features/jobs/schemas.ts';
import { Waiting } from '../../src/features/jobs/waiting.ts';
import { waitAfter } from '../../src/features/tasks/back-off.ts';
import { readValue } from '../../src/features/tasks/params.ts';
import { dueFirings } from '../../src/features/tasks/schedule/firings.ts';
import { parseSchedule } from '../../src/features/tasks/schedule/schedule.ts';
import { MIGRATIONS } from '../../src/server/migrations.ts';
import { settingsSchema } from '../../src/server/settings/schema.ts';
import { signIn } from '../console/support.ts';
import { allowing, ROOT, serve } from '../support/machine.ts';
import { operatorOf } from '../support/operator.ts';
import { tempFolder } from '../support/temp.ts';

const MIB = 2 ** 20;
const HOUR = 3600_000;
const text = (length) => 'a'.repeat(length);
const list = (length, item) => Array.from({ length }, (_, n) => item(n));
const settings = (value) => settingsSchema.parse(value);
const task = (fields) => settings({ tasks: { t: { args: ['true'], ...fields } } });
const notifier = (fields, id = 'n') => settings({ notifiers: { [id]: { type: 'file', path: 'log', ...fields } } });
const job = (fields) => schemas.jobRequestSchema.parse({ args: ['true'], ...fields });
const historyRow = (id) => ({ id, owner: 'main', mode: 'buffered', state: 'exited', tags: [], args: ['true'] });

function stopTheClock(options) {
  vi.useFakeTimers(options);
  onTestFinished(() => vi.useRealTimers());
}

function openLedger() {
  const folder = tempFolder();
  const database = Database.open(join(folder, 'jobs.db'), MIGRATIONS);
  const events = new EventStream((error) => expect.soft(error).toBeUndefined());
  return { database, events, ledger: new Ledger({ database, events, logger: console, jobsFolder: folder }) };
}

function linkChain(length) {
  const folder = tempFolder();
  for (let n = 0; n < length; n++) symlinkSync(`${n + 1}`, join(folder, `${n}`));
  return join(folder, '0');
}

/** "1,000", "2 GiB" or "15 minutes", as the settings count it. */
function amountIn(cell) {
  const [, digits, unit] = /^([\d,]+) ?([KMG]iB|s\b|minute|hour|day)?/.exec(cell) ?? [];
  const amount = digits?.replaceAll(',', '');
  if (!unit) return Number(amount);
  return unit.endsWith('iB') ? parseSize(amount + unit) : parseDuration(amount + unit[0]);
}

test('the page gives the real default of each setting that it names', () => {
  const page = readFileSync(join(ROOT, 'docs/limits.md'), 'utf8');
  const defaults = { ...task({}).tasks.t, ...settings({}) };
  const rows = [...page.matchAll(/^\| [^|]+ \| (\d[^|]*) \| `([\w.]+)` \|/gm)];
  expect(rows.length).toBeGreaterThan(15);
  for (const [, value, name] of rows) {
    expect(
      name.split('.').reduce((parent, key) => parent[key], defaults),
      name,
    ).toBe(amountIn(value));
  }
  expect([defaults.rateLimit.windowMs, notifier({}).notifiers.n.timeoutMs]).toEqual([60_000, 15_000]);
});

test.each([
  ['maxRequestBodyBytes', 256 * MIB, (n) => settings({ maxRequestBodyBytes: n })],
  ['maxOutputBytes', 32 * MIB, (n) => settings({ maxOutputBytes: n })],
  ['days of timeoutMs', 24, (n) => settings({ timeoutMs: `${n}d` })],
  ['days of jobs.timeoutMs', 24, (n) => settings({ jobs: { timeoutMs: `${n}d` } })],
  ['days of approvals.timeoutMs', 24, (n) => settings({ approvals: { timeoutMs: `${n}d` } })],
  ['parallelism', 1000, (n) => task({ parallelism: n })],
  ['attempts', 1000, (n) => task({ retry: { attempts: n } })],
  ['copies of a service', 100, (n) => task({ service: true, instances: n })],
  ["a task's name", 48, (n) => settings({ tasks: { [text(n)]: { args: ['true'] } } })],
  ["a notifier's name", 64, (n) => notifier({}, text(n))],
  ["a notifier's timeoutMs", 300_000, (n) => notifier({ timeoutMs: n })],
  ['firings a second of @every', 1, (n) => parseSchedule(`@every ${1000 / n}ms`)],
  ["a parameter's value", 16_384, (n) => readValue('p', { type: 'string' }, text(n))],
  ['tags of a job', 32, (n) => job({ tags: list(n, (tag) => `t${tag}`) })],
  ['a tag', 128, (n) => job({ tags: [text(n)] })],
  ['tags in a filter', 8, (n) => schemas.listQuerySchema.parse({ tag: list(n, (tag) => `t${tag}`) })],
  ['cwd', 4096, (n) => job({ cwd: text(n) })],
  ['until', 1024, (n) => schemas.jobQuerySchema.parse({ until: text(n) })],
  ['find', 200, (n) => schemas.logQuerySchema.parse({ find: text(n) })],
  ['an idempotency key', 255, (n) => schemas.idempotencyKeySchema.parse(text(n))],
  ['links in a path', 40, (n) => realPath(linkChain(n))],
  ["keys in a directive's path", 16, (n) => parsePath(list(n, () => 'a').join('.'))],
  ['bytes of a settings file', 4 * MIB, (n) => new JsonFile('f', Buffer.from(`{"a":"${text(n - 8)}"}`))],
  ['levels of a settings file', 32, (n) => new JsonFile('f', Buffer.from(`${'{"a":'.repeat(n)}1${'}'.repeat(n)}`))],
])('%s: %i is taken, and no more', (_limit, most, take) => {
  expect(() => take(most)).not.toThrow();
  expect(() => take(most + 1)).toThrow();
});

test('a page has at most 1,000 jobs, and a preview at most 1 MiB', () => {
  expect(schemas.listQuerySchema.parse({ limit: '5000' }).limit).toBe(1000);
  expect(schemas.previewQuerySchema.parse({ maxBytes: `${9 * MIB}` }).maxBytes).toBe(MIB);
});

test('the links of 128 paths are followed, and the rest are taken as written', () => {
  const probe = createProbe(
    (path) => `/real${path}`,
    new Map(),
    () => {},
  );
  const paths = namedPaths(list(129, String), '/', '/home', probe);
  expect(paths.slice(-2)).toEqual([['/127', '/real/127'], ['/128']]);
});

test('a wait ends after 55 s, however long it asked for', async () => {
  stopTheClock();
  const { ledger, events } = openLedger();
  const answered = vi.fn();
  new Waiting(ledger, events).forEnd({ id: 'j', state: 'running' }, { ms: HOUR }).then(answered);
  await vi.advanceTimersByTimeAsync(54_999);
  expect(answered).not.toHaveBeenCalled();
  await vi.advanceTimersByTimeAsync(1);
  expect(answered).toHaveBeenCalledOnce();
});

test('an idempotency key lives 24 hours', () => {
  stopTheClock();
  const keys = new IdempotencyKeys(openLedger().database);
  const attempt = { owner: 'main', key: 'once', request: [] };
  keys.remember(attempt, 'j');
  vi.advanceTimersByTime(24 * HOUR - 1);
  expect(keys.jobIdFor(attempt)).toBe('j');
  vi.advanceTimersByTime(1);
  expect(keys.jobIdFor(attempt)).toBeUndefined();
});

test('10,000 history rows wait to be saved, and no more', () => {
  stopTheClock();
  const { ledger } = openLedger();
  for (let n = 1; n <= 10_001; n++) ledger.addHistory(historyRow(`r${n}`));
  expect([ledger.get('r10000')?.id, ledger.get('r10001')]).toEqual(['r10000', undefined]);
});

test('a search in the console reads 50,000 rows, and then hands on its cursor', async () => {
  const page = ({ cursor = 0 }) => ({ jobs: [], next: cursor + MAX_SEARCHED_ROWS });
  expect([MAX_SEARCHED_ROWS, (await findRuns({ page }, { text: 'a', limit: 50 })).next]).toEqual([2000, 50_000]);
});

test('of the missed firings, the newest 100 run', () => {
  const { run } = dueFirings(parseSchedule('@every 1s'), 'all', { firedAt: 0, now: 500_000, upSince: 500_000 });
  expect([run.length, run[0].at]).toEqual([100, 401_000]);
});

test('the wait before a retry grows to an hour, and a longer delay stays as it is', () => {
  const waits = [1000, 2 * HOUR].map((delay) => waitAfter(30, { delay, backoff: 'exponential' }));
  expect(waits).toEqual([HOUR, 2 * HOUR]);
});

test('a lock is waited for 60 s, and then named', async () => {
  stopTheClock({ toFake: ['Date'] });
  const file = join(tempFolder(), 'settings.json');
  let waiting;
  await withLock(file, () => {
    waiting = withLock(file, () => 'had its turn');
    vi.advanceTimersByTime(59_000);
    return new Promise((resolve) => setTimeout(resolve, 60));
  });
  expect(await waiting).toBe('had its turn');
  await withLock(file, async () => {
    waiting = withLock(file, () => 'had its turn');
    vi.advanceTimersByTime(60_001);
    await expect(waiting).rejects.toThrow(`${file}.lock`);
  });
});

test('the 51st session of the console ends the oldest', () => {
  const sessions = new Sessions(join(tempFolder(), 'sessions.json'));
  const [first, second] = list(51, () => sessions.open());
  expect([sessions.find(first), Boolean(sessions.find(second))]).toEqual([undefined, true]);
});

test('the console keeps 2,000 refusals and 200 running calls in mind', async () => {
  const audit = {};
  const context = { paths: { folder: tempFolder() } };
  const digest = new AuditDigest({
    audit,
    context,
    gate: { running: { size: 1 } },
    settings: { current: { settings: settings({}) } },
  });
  const timestamp = new Date().toISOString();
  for (let n = 1; n <= 2500; n++) {
    audit.onWrite({ timestamp, event: 'start', runId: `r${n}` });
    audit.onWrite({ timestamp, event: 'refused', denialReason: 'command_not_allowed', argv: [`${n}`] });
  }
  const refusals = [];
  for await (const { argv } of digest.refusals()) refusals.push(...argv);
  expect([digest.calls.length, refusals.length, refusals[0]]).toEqual([200, 2000, '501']);
});

test('100 runs of a task wait, the next is skipped, and the list shows 50', async () => {
  const machine = await serve({ tasks: { slow: { args: ['sleep', '600'] } } });
  const states = [];
  for (let n = 0; n < 102; n++)
    states.push((await machine.request('/api/tasks/slow/run', { body: { wait: 0 } })).body.state);
  expect(states.slice(-2)).toEqual(['queued', 'skipped']);
  expect((await machine.request('/api/jobs')).body.jobs).toHaveLength(50);
});

test('unread input, a reason, a batch and the bodies of both doors have their limits', async () => {
  const machine = await serve({ exec: { ...allowing({ rule: 'sleep *', stdin: true }).exec, ask: ['true'] } });
  const { id } = (await machine.job(['sleep', '600'], { stdin: true, wait: 0 })).body;
  await expect.poll(async () => (await machine.request(`/api/jobs/${id}`)).body.state).toBe('running');
  const codes = [];
  for (let n = 0; n < 6; n++)
    codes.push((await machine.request(`/api/jobs/${id}/stdin`, { body: { data: text(1e6) } })).body.code);
  expect(codes).toEqual([...Array(5).fill(undefined), 'input_backlog']);

  const operator = operatorOf(machine);
  const asked = (await machine.job(['true'], { wait: 0 })).body;
  await expect(operator.deny(asked.id, text(1001))).rejects.toThrow();
  expect((await operator.deny(asked.id, text(1000))).state).toBe('refused');

  const headers = { Accept: 'application/json, text/event-stream' };
  const batch = async (length) =>
    (await machine.request('/mcp', { headers, body: list(length, (id) => ({ jsonrpc: '2.0', id, method: 'ping' })) }))
      .status;
  expect([await batch(100), await batch(101)]).toEqual([200, 400]);

  const body = { reason: text(MIB) };
  const replies = [
    await machine.request('/api/exec', { body }),
    await (await signIn(machine)).call('/approvals/x/deny', { body }),
  ];
  expect(replies.map((reply) => reply.body.code)).toEqual(['request_too_large', 'request_too_large']);
});
