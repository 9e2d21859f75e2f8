import { mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { newId } from '../../../src/core/gate/request.ts';
import { desktopCommand } from '../../../src/features/notify/channels/desktop.ts';
import { KEY } from '../../support/machine.ts';
import { linesOf, rig } from './rig.ts';
import { mock, NTFY_TOKEN, SERVICES } from './services.ts';

const FILE = { type: 'file', path: 'told.ndjson', output: true };

/** The fields of a job that has printed this. */
function printed(machine, logs, fields) {
  const id = newId();
  const folder = machine.config(`jobs/${id}`);
  mkdirSync(folder, { recursive: true });
  for (const [name, content] of Object.entries(logs)) writeFileSync(join(folder, `${name}.log`), content);
  return { id, ...fields };
}

async function told(logs, fields) {
  const other = { type: 'ntfy', topic: 'topic', token: NTFY_TOKEN, baseUrl: (await mock('ntfy')).url, events: [] };
  const { machine, task, drained } = await rig({ notifiers: { file: FILE, other } });
  task('task.failed', 'backup', printed(machine, logs, fields));
  await drained();
  return linesOf(machine, FILE.path)[0].data;
}

test('a failure holds the last 20 lines of each stream, labelled', async () => {
  const numbers = Array.from({ length: 30 }, (_, index) => index + 1);
  const { text, output } = await told({ stderr: 'disk full\nResult: fine\n', stdout: `${numbers.join('\n')}\n` });
  expect(output).toEqual({ stderr: 'disk full\nResult: fine', stdout: numbers.slice(10).join('\n') });
  expect(text).toContain('\n\nLast lines (stderr):\n| disk full\n| Result: fine\n\nLast lines (stdout):\n| 11\n');
});

const WINDOW = 64 * 1024;
const codes = (bytes) => '\x1b[m'.repeat(bytes).slice(0, bytes);

test.each([
  ['control codes', '\x1b]0;title\x07\x1b[31mred\x1b[0m\x07\u202e\u2028x\r\n10%\r100%\n', 'red x\n100%'],
  ['secrets', `${KEY} ${NTFY_TOKEN}\nDB_PASSWORD="abc\nthe error`, '[key] [secret]\nDB_PASSWORD=***\nthe error'],
  ['a secret with codes inside', `${KEY.slice(0, 9)}\x1b[1m\u200b${KEY.slice(9)}\n`, '[key]'],
  ['a secret where the reading starts', `${KEY}\n${codes(WINDOW - 44)}\nend\n`, '…\nend'],
  [
    'a password whose name a cut takes',
    `before${' '.repeat(8186)}password=hunter2 is wrong\n${'\n'.repeat(WINDOW - 8211)}`,
    '…d=*** is wrong',
  ],
  ['binary data', Buffer.from('a\0b\n\xff\xfe\xfd\ncaf\xe9 is shut\n', 'latin1'), '[binary data]\ncaf\uFFFD is shut'],
])('it handles %s', async (_, stderr, shown) => {
  expect((await told({ stderr })).output).toEqual({ stderr: shown });
});

test('no part of a secret is left where a long line is cut, or where the job was killed', async () => {
  const logs = { stderr: `${`${KEY} ${'-'.repeat(40)}`.repeat(2000)}end\n`, stdout: `using ${KEY.slice(0, 50)}` };
  const { output } = await told(logs, { state: 'killed', reason: 'output_limit' });
  expect(output).toEqual({ stderr: expect.stringMatching(/^\(cut\) …[[\]key -]+end$/), stdout: 'using …' });
});

test('a terminal has one stream', async () => {
  const { output } = await told({ stdout: '$ make\r\n\x1b[?25lError 2\r\n' }, { terminal: { rows: 24, cols: 80 } });
  expect(output).toEqual({ terminal: '$ make\nError 2' });
});

test('only failures hold output, and only for a notifier that asks', async () => {
  const events = ['job.finished', 'task.failed', 'task.gave_up', 'task.succeeded', 'task.recovered'];
  const notifiers = { asks: { ...FILE, events }, plain: { type: 'file', path: 'plain.ndjson', events } };
  const { machine, task, job, drained } = await rig({ notifiers });
  const run = (fields) => printed(machine, { stderr: 'the-output\n' }, fields);
  job(run());
  task('task.gave_up', 'a', run());
  job(run({ exitCode: 0 }));
  job(run({ state: 'killed', reason: 'requested' }));
  task('task.succeeded', 'b', run({ exitCode: 0 }));
  task('task.recovered', 'c', run({ exitCode: 0 }));
  task('task.failed', 'silent');
  await drained();
  const holdsOutput = (file) =>
    linesOf(machine, file).map((line) => /the-output|Last lines/.test(JSON.stringify(line)));
  expect(holdsOutput(FILE.path)).toEqual([true, true, false, false, false, false, false]);
  expect(holdsOutput('plain.ndjson')).toEqual(Array(7).fill(false));
});

test('output is not stored, nor passed on, even by a service that quotes it in a refusal', async () => {
  const hook = await mock('webhook', { output: true });
  hook.scripted.push([400, 'cannot take the-output']);
  const notifiers = { hook: hook.notifier, plain: { type: 'file', path: 'plain.ndjson' } };
  const { machine, task, drained } = await rig({ notifiers });
  task('task.failed', 'backup', printed(machine, { stderr: 'the-output\n' }));
  await drained();
  expect(hook.requests[0].body).toContain('the-output');
  expect(linesOf(machine, 'plain.ndjson')[1].data.error).toBe('HTTP 400');
  const stored = ['plain.ndjson', 'agent-exec.db', 'agent-exec.db-wal'].map((file) => machine.readConfig(file)).join();
  expect(stored).toContain('Task backup failed');
  expect(stored).not.toContain('the-output');
});

test.each(Object.keys(SERVICES))('%s takes the ends of both streams, however long all else is', async (type) => {
  const service = await mock(type, { output: true });
  const { machine, task, drained } = await rig({ notifiers: { it: service.notifier } });
  const long = '"<&🙂'.repeat(500);
  const logs = { stderr: `${`${long}\n`.repeat(12)}<!here> failed\n`, stdout: `${long.repeat(9)}last words` };
  task('task.failed', 'backup', printed(machine, logs, { args: [long, long], memo: long, cwd: long }));
  await drained();
  const sent = JSON.stringify(service.accepted);
  for (const part of ['exit code 1', type === 'slack' ? '&lt;!here&gt; failed' : '<!here> failed', 'last words'])
    expect(sent).toContain(part);
});

test('the desktop gets it without markup', () => {
  const message = { title: 'Title', text: 'Text', output: [{ stream: 'stderr', lines: ['<b>\\074'] }] };
  expect(desktopCommand('linux', message).at(-1)).toBe('Text\n\nLast lines (stderr):\n| &lt;b&gt;\\\\074');
});
