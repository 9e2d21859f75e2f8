import { expect, onTestFinished, test } from 'vitest';
import { go, history, run, UNTIL_GO } from '../../features/tasks/support.ts';
import { isAlive, Machine, serve } from '../../support/machine.ts';

test('a task is added, followed through its runs, and removed', async () => {
  const machine = await serve('{\n  // Mine.\n}');
  const flags = ['--param', 'word', '--env', 'WHO=ann', '--timeout', 'none'];
  const command = ['sh', '-c', 'echo "$WHO $1 $PWD"', 'sh', '{{word}}'];
  const added = await machine.cli('task', 'add', 'say', ...flags, '--', ...command);
  expect(added.stdout).toContain('task run say --param word=');
  const say = (word) => run(machine, 'say', { params: { word } });
  const line = (word) => `ann ${word} ${machine.work}\n`;
  await say('one');
  await say('two');
  expect((await machine.cli('task', 'logs', 'say')).stdout).toBe(line('two'));

  const follower = machine.spawn(['task', 'logs', 'say', '-f']);
  await expect.poll(() => follower.err).toContain('Waiting for the next run');
  await say('three');
  await say('four');
  await expect.poll(() => follower.out).toBe(['two', 'three', 'four'].map(line).join(''));

  expect((await machine.cli('task', 'remove', 'sya', '--yes')).stderr).toContain('Did you mean "say"?');
  expect((await machine.cli('task', 'rm', 'say', '--yes')).code).toBe(0);
  expect((await say('five')).status).toBe(404);
  expect(await history(machine, 'say')).toHaveLength(4);
  expect(machine.readConfig('settings.json')).toContain('// Mine.');
});

test('a task that is taken, invalid or unsafe is not added', async () => {
  const machine = new Machine().setUp({ tasks: { old: { args: ['true'] } } });
  const before = machine.readConfig('settings.json');
  const cases = [
    [['old', '--', 'ls'], 'task remove old'],
    [['new', '--schedule', '@daily', '--', 'ls'], '--cron <schedule>'],
    [['new', '--cron', '61 * * * *', '--', 'ls'], 'is not a schedule'],
    [['new', '--param', 'x', '--', 'sh', '-c', 'echo {{x}}'], 'it cannot start'],
  ];
  for (const [words, advice] of cases)
    expect(await machine.cli('task', 'add', ...words)).toMatchObject({
      code: 1,
      stderr: expect.stringContaining(advice),
    });
  expect(machine.readConfig('settings.json')).toBe(before);
});

test('a run with no time limit is no service: what it leaves in the background lives on', async () => {
  const args = ['sh', '-c', 'sleep 60 >/dev/null 2>&1 & echo $!'];
  const machine = await serve({ tasks: { daemon: { args, timeoutMs: 'none' } } });
  const pid = Number((await run(machine, 'daemon')).body.output);
  expect(isAlive(pid)).toBe(true);
  onTestFinished(() => process.kill(pid));
});

test('removing a task stops its service, and lets another run go on to its end', async () => {
  const machine = await serve({ tasks: { web: { args: ['sleep', '60'], service: true }, slow: { args: UNTIL_GO } } });
  const { id } = (await run(machine, 'slow', { wait: 0 })).body;
  const latest = async (name) => (await history(machine, name)).at(-1)?.state;
  for (const name of ['slow', 'web']) {
    await expect.poll(() => latest(name)).toBe('running');
    const { stdout } = await machine.cli('task', 'remove', name, '--yes');
    expect(stdout).toContain(name === 'web' ? 'Its service is stopped' : 'goes on to its end');
  }
  await expect.poll(() => latest('web')).toBe('killed');
  go(machine);
  expect(await machine.ended(id)).toMatchObject({ state: 'exited', exitCode: 0 });
});
