import { join } from 'node:path';
import { expect, test } from 'vitest';
import { allowing, Machine, serve } from '../../support/machine.ts';

const written = (machine) => JSON.parse(machine.readConfig('settings.json')).exec;
const add = (machine, ...words) => machine.cli('acl', 'add', '--yes', '--force', '--json', ...words);

test('flags make a rule object, which the list shows without its values', async () => {
  const machine = new Machine().setUp();
  const flags = `--description|Logs|--option|-n *|--option|-q|--path|logs/**|--cwd|app|--cwd-choice|/srv/**|--stdin
--env|A=b=hush|--pass-env|AWS_*|--timeout|2m|--sandbox-read|~/r|--sandbox-write|w|--sandbox-network
--example|tail -q logs/a|--not-example|tail -f logs/a`.split(/[|\n]/);
  expect((await add(machine, 'tail *', ...flags)).json).toMatchObject({ changed: true, warnings: [] });
  expect(written(machine).allow).toEqual([
    {
      rule: 'tail *',
      description: 'Logs',
      options: ['-n *', '-q'],
      paths: ['logs/**'],
      cwd: join(machine.work, 'app'),
      cwdChoices: ['/srv/**'],
      stdin: true,
      env: { pass: ['AWS_*'], set: { A: 'b=hush' } },
      timeoutMs: 120_000,
      sandbox: { read: ['~/r'], write: [join(machine.work, 'w')], network: true },
      examples: { match: ['tail -q logs/a'], noMatch: ['tail -f logs/a'] },
    },
  ]);
  expect((await add(machine, 'tail *', ...flags)).json.changed).toBe(false);
  const { stdout } = await machine.cli('acl', 'list');
  expect(stdout).toMatch(/tail \* {2}# Logs\n +options: \["-n \*","-q"]\n/);
  expect(stdout + (await machine.cli('acl', 'list', '--json')).stdout).not.toContain('hush');
  expect((await machine.cli('acl', 'doctor', '--strict')).code).toBe(0);
  await machine.cli('acl', 'remove', 'tail *', '--yes');
  expect(written(machine).allow).toEqual([]);
});

test.for([
  [['--path', '/a/**'], 'lone last *'],
  [['--example', 'id'], 'does not match'],
  [['--timeout', '5'], '--timeout is "5"'],
  [['--env', 'A'], 'NAME=value'],
  [['--cwd', ''], 'must not be empty'],
  [['--deny', '--stdin'], '--deny takes only'],
  [['--deny', '--ask'], 'either'],
])('acl add date %j adds nothing', async ([flags, message]) => {
  const machine = new Machine().setUp();
  expect((await add(machine, 'date', ...flags)).json).toEqual({ ok: false, error: expect.stringContaining(message) });
  expect(written(machine)).toBeUndefined();
});

test('the same rule with other details is neither lost nor shadowed in silence', async () => {
  const first = { rule: 'tail *', paths: ['/a/**'] };
  const machine = new Machine().setUp(allowing(first, 'date'));
  for (const flags of [[], ['--path', '/b/**']]) {
    expect((await add(machine, 'tail *', ...flags)).json.error).toContain('--replace');
  }
  expect((await add(machine, 'tail *', '--path', '/b/**', '--keep-both')).json.warning).toContain('is tried first');
  expect(written(machine).allow).toEqual([first, 'date', { rule: 'tail *', paths: ['/b/**'] }]);
  expect((await add(machine, 'tail *', '--path', '/c/**', '--replace')).json.warning).toBeNull();
  expect(written(machine).allow).toEqual([{ rule: 'tail *', paths: ['/c/**'] }, 'date']);
  machine.writeConfig('settings/local/settings.json', JSON.stringify(allowing('id')));
  expect((await add(machine, 'id', '--sandbox')).json.warning).toContain('earlier rule "id"');
});

test('ask and deny rules are added, listed, obeyed and removed', async () => {
  const machine = await serve(allowing('echo *'));
  await machine.cli('acl', 'add', '--yes', '--ask', 'echo a *');
  const denied = await add(machine, '--deny', 'echo b', '--description', 'Never b');
  expect(denied.json.warning).toContain('carved out');
  expect((await machine.cli('acl', 'doctor')).stdout).toContain('carved out');
  expect((await machine.cli('acl', 'list')).stdout).toMatch(
    /ask +settings +echo a \*\ndeny +settings +echo b {2}\(!\) {2}# Never b/,
  );
  const statuses = () => Promise.all(['a', 'b'].map(async (word) => (await machine.exec(['echo', word])).status));
  expect(await statuses()).toEqual([202, 403]);
  expect((await machine.cli('acl', 'remove', 'echo b', '--yes')).stderr).toContain('repeat with --deny');
  await machine.cli('acl', 'remove', 'echo b', '--deny', '--yes');
  await machine.cli('acl', 'remove', '--contains', 'echo', '--ask', '--yes');
  expect([await statuses(), written(machine)]).toEqual([[200, 200], { allow: ['echo *'], ask: [], deny: [] }]);
});

test('check names the failed constraint, and answers for a key as the server would', async () => {
  const machine = await serve({ exec: { allow: [{ rule: 'tail *', paths: ['logs/**'] }, 'date'], ask: ['echo *'] } });
  const check = async (...words) => (await machine.cli('acl', 'check', '--json', ...words)).json;
  const { key } = (await machine.cli('key', 'create', 'bot', '--allow', 'echo *', '--json')).json;
  await machine.cli('approve', (await machine.exec(['echo', 'main'])).body.id, '--always');
  await machine.cli('approve', (await machine.exec(['echo', 'bot'], { key })).body.id, '--always');
  expect(await check('tail', 'x')).toMatchObject({ decision: 'deny', rule: 'tail *', constraint: 'paths' });
  expect(await check('--key', 'bot', 'date')).toMatchObject({ reason: expect.stringContaining('this key') });
  expect((await check('--key', 'bot', 'echo', 'main')).decision).toBe('ask');
  expect((await check('--key', 'bot', 'echo', 'bot')).decision).toBe('allow');
  expect((await check('--key', 'other', 'date')).error).toContain('No key is named');
  await machine.stop();
  await machine.cli('key', 'revoke', 'bot');
  expect((await check('--key', 'bot', 'echo')).reason).toBe('The key is revoked.');
  expect((await machine.cli('acl', 'check', 'tail', '-f')).stdout).toContain('failed constraint: options');
});
