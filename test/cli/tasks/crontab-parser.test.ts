import fc from 'fast-check';
import { expect, test } from 'vitest';
import { nameFor } from '../../../src/cli/task-settings/crontab/names.ts';
import { parseCrontab } from '../../../src/cli/task-settings/crontab/parse.ts';
import { taskOf } from '../../../src/cli/task-settings/crontab/task.ts';
import { valuesFor } from '../../../src/features/tasks/runs.ts';
import { parseSchedule } from '../../../src/features/tasks/schedule/schedule.ts';
import { settingsSchema } from '../../../src/server/settings/schema.ts';
import { FUZZ } from '../../faults/support.ts';

const holds = (...parts) => fc.assert(fc.property(...parts), FUZZ);
const textOf = (...pieces) => fc.string({ unit: fc.constantFrom(...pieces), maxLength: 14 });
const OWNER = { name: 'ann', home: '/home/ann', parallelism: 8, holdsKey: () => false };
const only = (text) => parseCrontab(text).entries[0];

/** The rules for `%`, one character at a time. */
function percentModel(text) {
  let command = '';
  let at = 0;
  for (; at < text.length && text[at] !== '%'; at++) {
    if (text[at] !== '\\') command += text[at];
    else command += text[++at] === '%' ? '%' : `\\${text[at] ?? ''}`;
  }
  let stdin = '';
  for (at++; at < text.length; at++) {
    if (text[at] === '\\' && text[at + 1] === '%') stdin += text[++at];
    else stdin += text[at] === '%' ? '\n' : text[at];
  }
  return { command, stdin: stdin === '' ? undefined : stdin.replace(/([^\n])$/, '$1\n') };
}

test('any command reaches the shell and its input as cron would split it, braces and all', () => {
  holds(textOf('%', '\\', 'a', ' ', '"', '#', '=', 'é', '{', '{{', '}}', '{{x}}', '{{ braces }}'), (noise) => {
    const entry = only(`* * * * * run${noise}`);
    const task = JSON.parse(JSON.stringify(taskOf(entry, OWNER)));
    const read = settingsSchema.parse({ tasks: { [nameFor(entry.command)]: task } });
    const [stored] = Object.values(read.tasks);
    const { command, stdin } = percentModel(`run${noise}`);
    expect([valuesFor(stored, {}).args, stored.stdin]).toEqual([['/bin/sh', '-c', command], stdin]);
  });
});

test('a variable holds from its line on, exactly as it is quoted', () => {
  const blank = fc.constantFrom('', ' ', '\t ');
  holds(textOf('a', ' ', '$B', '#', '%', '=', '\\', '~'), fc.constantFrom('', '"', "'"), blank, (value, quote, gap) => {
    const line = `${gap}A${gap}=${gap}${quote}${value}${quote}${gap}`;
    const { entries } = parseCrontab(`@daily a\n${line}\n@daily b\nA=last\n@daily c`);
    expect(entries.map(({ variables }) => variables.get('A'))).toEqual([
      undefined,
      quote ? value : value.trim(),
      'last',
    ]);
  });
});

test('no line of any text is passed over in silence, and each that is taken makes a valid task', () => {
  const piece = textOf(...'*/-,07 \t@#%"\\~é\u00a0', '* * * * * ', '1 2 ', 'mon', '@daily ', 'x');
  holds(fc.array(piece, { maxLength: 6 }), (lines) => {
    const { entries, refusals } = parseCrontab(lines.join('\n'));
    const active = lines.flatMap((line, index) => (line.trim() && !/^[ \t]*#/.test(line) ? index + 1 : []));
    expect([...entries, ...refusals].map(({ line }) => line).sort()).toEqual(active);
    for (const entry of entries) settingsSchema.parse({ tasks: { [nameFor(entry.command)]: taskOf(entry, OWNER) } });
  });
});

// 1 March 2027 is a Monday.
test.each([
  ['0 0 * * 7', ['03-07T00:00', '03-14T00:00']],
  ['0 0 * * 6-7', ['03-06T00:00', '03-07T00:00']],
  ['00 04 * APR Sun', ['04-04T04:00', '04-11T04:00']],
  ['0 0 3 * fri', ['03-03T00:00', '03-05T00:00']],
  ['0 0 */2 * fri', ['03-05T00:00', '03-19T00:00']],
  ['*/90 * * * *', ['03-01T01:00', '03-01T02:00']],
  ['0 */24 * * *', ['03-02T00:00', '03-03T00:00']],
  ['-@weekly', ['03-07T00:00', '03-14T00:00']],
])('%s fires when cron would', (fields, expected) => {
  const schedule = parseSchedule(only(`${fields} x`).cron, 'UTC');
  const first = schedule.next(Date.parse('2027-03-01T00:00Z'));
  expect([first, schedule.next(first)].map((time) => new Date(time).toISOString().slice(5, 16))).toEqual(expected);
});

test.each([
  ['cd /srv/app && nice -n 19 ./Backup_DB.sh >> log 2>&1', 'backup-db'],
  ['/usr/bin/flock -n /tmp/x.lock /usr/bin/python3 /opt/sync.py', 'sync'],
  ['test -x /usr/bin/certbot && TOKEN=abc certbot renew', 'certbot-renew'],
  ['php artisan schedule:run', 'artisan-schedule-run'],
  ['~/bin/übersicht', 'ubersicht'],
  ['日本', 'cron'],
])('%s is named %s', (command, name) => {
  expect(nameFor(command)).toBe(name);
});

test.each([
  ['# Nightly\n# backup', 'Nightly backup'],
  ['# ---\n# Backup\n# ---', 'Backup'],
  ['# Heading\n', undefined],
  ['# m h  dom mon dow   command', undefined],
  ['#TOKEN=abc', undefined],
  ['# Old\n#0 3 * * * old.sh', undefined],
])('the comment %j describes its line as %s', (above, description) => {
  expect(only(`${above}\n@daily x`).comment).toBe(description);
});

test('a variable past the limit holds back the commands below it', () => {
  const variables = Array.from({ length: 200 }, (_, at) => `V${at}=1`);
  const { entries, refusals } = parseCrontab([...variables, 'V0=2', '@daily a', 'MORE=1', '@daily b'].join('\n'));
  expect(entries.map(({ command }) => command)).toEqual(['a']);
  expect(refusals).toEqual([
    { line: 203, why: expect.stringContaining('200 variables') },
    { line: 204, why: expect.stringContaining('line 203') },
  ]);
});
