import { spawnSync } from 'node:child_process';
import { mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { userInfo } from 'node:os';
import { join } from 'node:path';
import { parse } from 'jsonc-parser';
import { expect, test } from 'vitest';
import { Machine } from '../../support/machine.ts';
import { operatorOf } from '../../support/operator.ts';
import { inTerminal } from '../../support/terminal.ts';

const tasksOf = (machine) => parse(machine.readConfig('settings.json')).tasks;

function importing(machine, content, ...flags) {
  writeFileSync(join(machine.work, 'tab'), content);
  return machine.cli('task', 'import', 'tab', ...flags);
}

test('each task of a crontab gives the same result as its line under /bin/sh', async () => {
  // Were any of these to bind an imported task, it would fail.
  const strict = { jobs: { timeoutMs: 1 }, exec: { sandbox: true, deny: ['/echo/'], cwd: '/' } };
  const machine = new Machine({ SHELL: '/bin/false', LOGNAME: 'other' });
  machine.setUp(`// Mine.\n${JSON.stringify(strict, null, 2)}`);
  const { home } = machine;
  const site = join(home, 'my site');
  mkdirSync(site);
  machine.program('report.sh', 'echo "report $*"; echo late >&2; exit 3');
  const first = { SHELL: '/bin/sh', PATH: '/usr/bin:/bin', HOME: home, LOGNAME: userInfo().username };
  const second = { ...first, GREETING: '  hi $USER ', PLAIN: 'a b # c', PATH: `${home}/bin:/usr/bin:/bin` };
  const third = { ...second, HOME: site, GREETING: '' };
  const environment = 'echo "$0|$PWD|$HOME|$LOGNAME|$SHELL|$PATH|${GREETING-unset}|$PLAIN"';
  // A line that runs comes with what cron hands to the shell: its variables, its command and its input.
  const lines = [
    ['# Edit this file to introduce tasks.'],
    ['# m h  dom mon dow   command'],
    [`0 3 1 1 * ${environment}`, first, environment],
    [''],
    ['GREETING = "  hi $USER "'],
    ['  PLAIN=a b # c  '],
    [`PATH=${second.PATH}`],
    ['LOGNAME=ignored'],
    ['MAILTO=""'],
    ['# Année: the yearly report'],
    ['15\t4\t1\tJAN\t*\treport.sh  "a  b" ~ # to the boss', second, 'report.sh  "a  b" ~ # to the boss'],
    ['@yearly  date -u +\\%Y-\\%% >/dev/null', second, 'date -u +%Y-%', ' >/dev/null\n'],
    ['0 0 1 1 * cat%Dear Jo,%%100\\% done, C:\\tmp', second, 'cat', 'Dear Jo,\n\n100% done, C:\\tmp\n'],
    ['0 0 2 1 * echo "$(date +%F)"', second, 'echo "$(date +', 'F)"\n'],
    ["0 0 3 1 * sleep 0.1; echo '{{.Names}} {{ item }} {{end}} é'", second, "echo '{{.Names}} {{ item }} {{end}} é'"],
    [`HOME=${site}`],
    ["GREETING=''"],
    [`@reboot ${environment}`, third, environment],
  ];
  const saved = `\uFEFF${lines.map(([text]) => text).join('\r\n')}`;
  writeFileSync(join(home, 'saved'), saved);
  machine.program('crontab', `echo "$*" >> ${home}/calls; cat ${home}/saved`);

  const { json } = await machine.cli('task', 'import', '--yes', '--json');
  expect(json.notTaken).toEqual([]);
  expect(json.tasks.map(({ name }) => name)).toEqual(['echo', 'report', 'date', 'cat', 'echo-2', 'echo-3', 'echo-4']);
  expect(json.notes.join('\n')).toContain('outside exec.sandbox');
  expect(readFileSync(join(home, 'calls'), 'utf8')).toBe('-l\n');
  expect(machine.readConfig('settings.json')).toContain('// Mine.');
  expect(tasksOf(machine).report).toMatchObject({
    description: 'Année: the yearly report',
    catchUp: 'skip',
    parallelism: 8,
    notifyOnFailure: [],
  });

  await machine.start();
  const operator = operatorOf(machine);
  for (const { name, line } of json.tasks) {
    const [, env, command, input = ''] = lines[line - 1];
    const expected = spawnSync('/bin/sh', ['-c', command], { env, cwd: env.HOME, input, encoding: 'utf8' });
    const body = await operator.call('POST', `/api/tasks/${name}/run`, { wait: 55_000 });
    expect([name, body.exitCode, body.output, body.stderr]).toEqual([
      name,
      expected.status,
      expected.stdout,
      expected.stderr,
    ]);
  }
  expect((await machine.request('/api/tasks/report/run', { body: {} })).status).toBe(403);
});

test('it names each line that it cannot take, shows no secret, and writes nothing unasked', async () => {
  const machine = new Machine().setUp();
  const text = `DB_PASSWORD=hunter2-one
MAILTO=ops@example.com, root
CRON_TZ=Asia/Tokyo
# Caf\xe9
@daily backup.sh --token hunter2-two
@daily backup.sh --token hunter2-two
17 * * * * root cd / && run-parts /etc/cron.hourly
61 * * * * late.sh
0 0 L * * last.sh
~ * * * * random.sh
@every 5m often.sh
0 3 * * /four/fields.sh now
@daily echo caf\xe9
CRON_TZ=Mars/Olympus
@daily far.sh
CRON_TZ=UTC
export DIR=hunter2-three
@daily ls $DIR/
DIR=/tmp
API_KEY=hunter2-four
@daily call.sh
`;
  const { json, stdout } = await importing(machine, Buffer.from(text, 'latin1'), '--dry-run', '--json');
  expect(json.tasks).toMatchObject([
    { name: 'backup', timezone: 'Asia/Tokyo', description: 'Café', notifyOnFailure: ['mail'] },
  ]);
  expect(json.notifiers).toEqual({
    mail: { type: 'email', to: ['ops@example.com', 'root@localhost'], output: true, events: [] },
  });
  const reasons = {
    6: 'repeats line 5',
    7: 'name a user',
    8: 'not a schedule',
    9: 'day of the month',
    10: 'at random',
    11: '@ word',
    12: 'day of the week',
    13: 'not UTF-8',
    15: 'not a time zone',
    17: 'write DIR=',
    18: 'variable of line 17',
    21: 'API_KEY',
  };
  expect(json.notTaken).toEqual(
    Object.entries(reasons).map(([line, why]) => ({ line: Number(line), why: expect.stringContaining(why) })),
  );
  const unasked = await machine.cli('task', 'import', 'tab');
  expect(unasked).toMatchObject({ code: 1, stderr: expect.stringContaining('repeat with --yes') });
  expect(unasked.stdout).toContain('mails only when it fails');
  expect(stdout + unasked.stdout).not.toContain('hunter2');
  expect(machine.readConfig('settings.json')).toBe('{}');
});

test('it asks, and adds nothing twice, even after a task was renamed and edited', async (context) => {
  const machine = new Machine().setUp({ tasks: { mine: { args: ['sh', '-c', 'by hand'], cron: '@hourly' } } });
  const text = 'DB_TOKEN=first-one\n@daily dump.sh\nDB_TOKEN=second-one\n@daily dump.sh\n@hourly by hand\n';
  writeFileSync(join(machine.work, 'tab'), text);
  const terminal = await inTerminal(context, machine, ['task', 'import', 'tab']).answer('Add 2 tasks?', 'y');
  expect((await terminal.finish()).screen).toContain('Remove lines 2, 4, 5 there');
  const { dump, ...others } = tasksOf(machine);
  expect(dump.env.secret).toEqual(['DB_TOKEN']);
  machine.writeSettings({ tasks: { ...others, renamed: { ...dump, cron: '@weekly', args: ['other'] } } });

  const again = machine.spawn(['task', 'import', '-', '--yes', '--json']);
  again.stdin.end(`@daily new.sh\n${text.replace('second-one', 'third-one')}`);
  await again.closed;
  expect(JSON.parse(again.out).present).toEqual([
    { line: 3, name: 'renamed', hasOtherVariables: false },
    { line: 5, name: 'dump-2', hasOtherVariables: true },
    { line: 6, name: 'mine', hasOtherVariables: false },
  ]);
  expect(Object.keys(tasksOf(machine))).toEqual(['mine', 'dump-2', 'renamed', 'new']);
});

test('a crontab that is missing or past a limit adds nothing', async () => {
  const machine = new Machine().setUp();
  machine.program('crontab', 'echo "no crontab for ann" >&2; exit 1');
  expect((await machine.cli('task', 'import')).stderr).toContain('no crontab for ann');
  expect((await importing(machine, '#'.repeat(256 * 1024 + 1), '--yes')).stderr).toContain('larger than 256 KB');
  expect((await importing(machine, '@daily x\n'.repeat(201), '--yes')).stderr).toContain('at most 200');
  expect(machine.readConfig('settings.json')).toBe('{}');
});
