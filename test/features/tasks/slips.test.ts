import { mkdirSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { findShellHabit } from '../../../src/features/tasks/shell-habits.ts';
import { Machine, serve } from '../../support/machine.ts';
import { run, sh } from './support.ts';

test.each([
  ['make build && make install', '&&'],
  ['date >> log', '>>'],
  ['date >/tmp/log', '>/tmp/log'],
  ['./a 2>&1', '2>&1'],
  ['ls -l | wc', '|'],
  ['./a ; ./b', ';'],
  ['./a < input', '<'],
  ['./server &', '&'],
  ['sh -c ./a || ./b', '||'],
  ['nice ~/bin/x', '~/bin/x'],
  ['./a --out=~/b', '--out=~/b'],
  ['ls $HOME/a', '$HOME/a'],
  ['tar -cf a-$(date).tar b', 'a-$(date).tar'],
  ['rm -f /tmp/a/*', '/tmp/a/*'],
  ['~/bin/x a', undefined],
  ['sh -c $HOME/a>b', undefined],
  ['ssh host cd ~/a && make', undefined],
  ['find . -name *.log -exec wc {} ;', undefined],
  ['cut -d | -f 1 a', undefined],
  ['pip install a>=2 >=1.2', undefined],
  ['git diff HEAD~1 <b>', undefined],
])('in %s, what only a shell would read is %s', (line, word) => {
  expect(findShellHabit(line.split(' '))).toBe(word);
});

test('~/ in the name of the program is the home', async () => {
  const machine = await serve({
    tasks: { t: { args: ['~/node', '-p', 'process.argv0 + " " + process.argv[1]', '~/a'] } },
  });
  symlinkSync(process.execPath, join(machine.home, 'node'));
  expect((await run(machine, 't')).body).toMatchObject({ exitCode: 0, output: `${machine.home}/node ~/a\n` });
});

const SLIPS = {
  chain: [{ args: ['true', '&&', 'false'] }, 'gets "&&" as it is written'],
  typo: [{ args: ['no-such-program'] }, '"no-such-program" was not found'],
  joined: [{ args: ['ls -l'] }, 'a string of its own'],
  variable: [{ args: ['A=1', 'true'] }, 'Put variables in "env"'],
  nowhere: [{ args: ['true'], cwd: '~/gone' }, '/gone to run in'],
  wide: [{ args: sh('echo {{t}}'), params: { t: { pattern: '.*' } } }, 'its pattern lets ";" through'],
  never: [{ args: ['true'], cron: '0 0 31 2 */2' }, 'never fires'],
};
const tasks = Object.fromEntries(Object.entries(SLIPS).map(([name, [task]]) => [name, task]));

async function doctorOnTasks(machine) {
  const { json } = await machine.cli('doctor', '--json');
  return json.findings
    .filter(({ check }) => check === 'tasks')
    .map(({ level, message, next }) => `${level} ${message} ${next}`);
}

const naming = (level) =>
  Object.entries(SLIPS).map(([name, [, text]]) =>
    expect.toSatisfy((line) => line.includes(`${level} tasks.${name}: `) && line.includes(text), text),
  );

test('doctor names each slip, and a task that cannot start is an error', async () => {
  const machine = new Machine().setUp({ tasks: { ...tasks, open: { args: sh('{{t}}'), params: { t: {} } } } });
  expect(await doctorOnTasks(machine)).toEqual([
    ...naming('warning'),
    expect.stringMatching(/^error tasks\.open: .*"sh", "\{\{t\}\}"\]/),
  ]);
});

test('the log names each slip at the start, and at a reload', async () => {
  const machine = await serve({ tasks });
  const warnings = () => machine.readConfig('agent-exec.log').match(/warn +tasks\..*/g);
  expect(warnings()).toEqual(naming('warn '));
  machine.writeSettings({ tasks: { later: { args: ['date', '>>', 'log'] } } });
  await expect.poll(() => warnings().at(-1)).toContain('tasks.later: no shell reads');
});

test("doctor looks for a program as the task's run would", async () => {
  const machine = new Machine();
  mkdirSync(join(machine.home, 'site'));
  symlinkSync(machine.program('x', 'true'), join(machine.home, 'site/deploy'));
  machine.setUp({
    tasks: {
      home: { args: ['~/bin/x'] },
      relative: { args: ['./deploy'], cwd: '~/site' },
      path: { args: ['deploy'], env: { PATH: join(machine.home, 'site') } },
      own: { args: ['aexec', '--version'] },
    },
  });
  expect(await doctorOnTasks(machine)).toEqual([expect.stringMatching(/^ok /)]);
});

test('doctor warns of a name whose tool Cursor would leave out', async () => {
  const names = ['a'.repeat(44), 'b'.repeat(48), `c.${'c'.repeat(38)}`];
  const offered = Object.fromEntries(names.map((name) => [name, { args: ['true'] }]));
  const machine = new Machine().setUp({ tasks: { ...offered, ['d'.repeat(48)]: { args: ['true'], cron: '@daily' } } });
  expect(await doctorOnTasks(machine)).toEqual([
    expect.stringMatching(/^warning tasks\.b+: Cursor .* to 44 characters$/),
    expect.stringMatching(/^warning tasks\.c\.c+: Cursor .* to 37 characters$/),
  ]);
});
