import { expect, test } from 'vitest';
import { capture, launch, launchers } from '../../core/process/launching.ts';
import { onLinux, PROMPT, SHELL, WITH_TERMINALS } from '../../features/jobs/terminal/support.ts';
import { allowing, BIN, serve } from '../../support/machine.ts';

/** Runs `aexec` on a terminal, and prints that terminal's settings before and after. */
async function person(machine, args, terminal) {
  const script = 'stty -g; sh -c \'echo "pid $$"; exec "$@"\' sh "$@"; echo "code $?"; stty -g';
  const argv = ['sh', '-c', script, 'sh', process.execPath, BIN, ...args];
  const child = await launch(launchers[0], argv, { terminal, env: machine.env, cwd: machine.work });
  const { text, done } = capture(child);
  return {
    text,
    resize: child.resize,
    type: (keys) => child.stdin.write(keys),
    sees: (wanted) => expect.poll(text).toContain(wanted),
    async exitCode() {
      await done;
      const lines = text().trim().split('\r\n');
      expect(lines.at(-1)).toBe(lines[0]);
      return Number(/code (\d+)/.exec(lines.at(-2))[1]);
    },
  };
}

onLinux('a person runs a job on a terminal, leaves it, returns, and always gets their terminal back', async () => {
  const machine = await serve(WITH_TERMINALS);
  const first = await person(machine, ['job', 'run', '--terminal', '--', ...SHELL], { cols: 90, rows: 20 });
  await first.sees(PROMPT);
  first.type('stty size; sh -c "echo st\'\'arted; exec sleep 600"\r');
  await first.sees('20 90\r\r\nstarted');
  first.type('\x03');
  await expect.poll(first.text).toMatch(/\^C.*ready> /s);
  const [{ id }] = (await machine.cli('job', 'list')).json.jobs;
  first.resize({ cols: 100, rows: 25 });
  await expect
    .poll(async () => (await machine.request(`/api/jobs/${id}`)).body.terminal)
    .toEqual({ cols: 100, rows: 25 });
  first.type(`printf '\\e[?1049h\\e]52;c;aGk=\\aso%s\\n' far\r`);
  await first.sees('sofar');
  first.type('\x1d');
  expect(await first.exitCode()).toBe(0);
  expect(first.text()).toContain(`job attach ${id}`);
  expect(first.text()).toContain('\x1b[?1049l');
  expect(first.text()).not.toContain('\x1b]52');

  expect((await machine.cli('job', 'screen', id)).json.text).toContain('sofar');
  expect((await machine.cli('job', 'attach', id)).json).toMatchObject({ code: 'usage' });

  const second = await person(machine, ['job', 'attach', id], { cols: 70, rows: 15 });
  await second.sees('sofar');
  process.kill(Number(/pid (\d+)/.exec(second.text())[1]), 'SIGTERM');
  expect(await second.exitCode()).toBe(143);
  expect(second.text()).toContain('\x1b[?1049l');

  const third = await person(machine, ['job', 'attach', id], { cols: 60, rows: 12 });
  await third.sees('sofar');
  third.type('stty size; exit 5\r');
  expect(await third.exitCode()).toBe(5);
  expect(third.text()).toContain('12 60');
});

test('job run takes variables and the stages of a pipeline', async () => {
  const machine = await serve(allowing({ rule: '*', stdin: true, env: { accept: ['WORDS'] } }));
  const flags = ['--env', 'WORDS=b=1 a=2', '--pipe', 'tr " " "\\n"', '--pipe', 'sort'];
  const { json } = await machine.cli('job', 'run', ...flags, '--', 'printenv', 'WORDS');
  expect(json).toMatchObject({ output: 'a=2\nb=1\n', exitCodes: [0, 0, 0] });
  expect((await machine.cli('job', 'run', '--env', 'WORDS', 'true')).json.code).toBe('usage');
  expect((await machine.cli('job', 'run', '--pipe', 'tr "', 'true')).json.code).toBe('usage');
});
