import { existsSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { coded, withPlugins } from '../../features/plugins/support.ts';
import { allowing, serve } from '../../support/machine.ts';
import { put, SandboxMachine } from '../sandbox/support.ts';
import { storedKey } from '../workspace/support.ts';

const filter = (rule, details) => ({ rule, stdin: true, ...details });
const run = async (machine, [args, ...pipe], { path = '/api/exec', ...options } = {}) =>
  (await machine.request(path, { body: { args, pipe }, ...options })).body;

test('unless every stage may run, none starts, and the error names the stage', async () => {
  const secret = filter('printenv *', { env: { set: { TOKEN: 'hush-hush' }, secret: ['TOKEN'] } });
  const allow = ['touch *', 'date', secret, ...['cat *', 'sort', 'absent'].map((rule) => filter(rule))];
  const plugins = {
    edits: coded('exports.after = () => {};', { command: 'tac' }, { allow: [filter('tac')] }),
    rewrites: coded(
      `exports.before = ({ args }, api) => args[1] === 'fail' ? api.fail(422, 'no') : args[1].split(' ');`,
      { command: 'tr' },
      { allow: [filter('tr *')] },
    ),
  };
  const machine = withPlugins(plugins, { exec: { allow, ask: ['sort'], deny: ['cat -v'] } });
  const key = `aek_${'7'.repeat(64)}`;
  const keys = [storedKey('narrow', key, { allow: ['touch *'] })];
  machine.writeConfig('keys.json', JSON.stringify({ version: 1, keys }));
  await machine.start();

  const first = ['touch', 'started'];
  const notAllowed = { code: 'command_not_allowed' };
  const cases = [
    [['id'], notAllowed],
    [['cat', '-v'], { code: 'command_denied' }],
    [['date'], { ...notAllowed, constraint: 'stdin' }],
    [['sort'], { ...notAllowed, constraint: 'pipe', hint: expect.stringContaining('needs approval') }],
    [['printenv', 'TOKEN'], { ...notAllowed, constraint: 'pipe', hint: expect.stringContaining('secret') }],
    [['tac'], { code: 'stream_plugin_command_not_supported' }],
    [['tr', 'fail'], { code: 'no' }],
    [['tr', 'id'], notAllowed],
  ];
  for (const path of ['/api/exec', '/api/exec?mode=stream', '/api/jobs']) {
    for (const [stage, refusal] of cases) {
      const reply = await run(machine, [first, stage, ['cat']], { path });
      expect(reply).toMatchObject({ ...refusal, stage: 2, error: expect.stringMatching(/^stage 2: /) });
      expect(machine.audit().at(-1)).toMatchObject({ event: 'refused', stage: 2, argv: first });
    }
    expect(await run(machine, [first, ['cat']], { path, key })).toMatchObject({ ...notAllowed, stage: 2 });
    expect((await run(machine, [first, ['cat'], ['absent']], { path })).message).toMatch(
      /^stage 3: absent .*not found/,
    );
  }
  expect(await run(machine, [first, ['id']], { path: '/api/acl/check' })).toMatchObject({ decision: 'deny', stage: 2 });
  expect((await machine.job(first, { pipe: [['cat']], terminal: true })).body.constraint).toBe('terminal');
  expect(existsSync(join(machine.work, 'started'))).toBe(false);
  expect((await machine.cli('acl', 'suggest', '--json')).stdout).toContain('"id"');

  put(join(machine.work, 'a'), 'abc');
  for (const path of ['/api/exec', '/api/jobs']) {
    expect(
      (
        await run(
          machine,
          [
            ['cat', 'a'],
            ['tr', 'tr a X'],
          ],
          { path },
        )
      ).output,
    ).toBe('Xbc');
    const start = machine.audit().findLast(({ event }) => event === 'start');
    expect(start.pipe).toMatchObject([{ argv: ['tr', 'a', 'X'], plugin: 'rewrites' }]);
    expect((await run(machine, [['date'], ['printenv', 'TOKEN']], { path })).output).toBe('[secret]\n');
  }
});

test('the stages share one slot and the shortest time limit, and all are judged again after a wait', async () => {
  const allow = ['sh *', filter('cat'), filter('wc *', { timeoutMs: 200 })];
  const limits = { maxConcurrentExec: 1, jobs: { maxRunning: 1 } };
  const machine = await serve({ ...allowing(...allow), ...limits });
  const eight = [['sh', '-c', 'echo a'], ...Array(7).fill(['cat'])];
  expect(await run(machine, eight)).toMatchObject({ output: 'a\n', exitCodes: Array(8).fill(0) });
  const slow = [
    ['sh', '-c', 'sleep 600'],
    ['wc', '--token', 'hush-hush'],
  ];
  expect(await run(machine, slow)).toMatchObject({ code: 'timeout', timeoutMs: 200 });
  expect(machine.readConfig('audit.jsonl') + (await machine.request('/api/jobs')).text).not.toContain('hush-hush');

  await machine.job(['sh', '-c', 'until [ -e go ]; do sleep 0.02; done'], { wait: 0 });
  const { id, state } = (await machine.job(['sh', '-c', 'touch started'], { pipe: [['cat']], wait: 0 })).body;
  expect(state).toBe('queued');
  machine.writeSettings({ ...allowing('sh *'), ...limits });
  await expect.poll(async () => (await machine.request('/api/acl')).body.allow).not.toContain('cat');
  writeFileSync(join(machine.work, 'go'), '');
  expect(await machine.ended(id)).toMatchObject({ state: 'failed', message: expect.stringMatching(/^stage 2: /) });
  expect(existsSync(join(machine.work, 'started'))).toBe(false);
});

test('each stage has the sandbox of its own rule', async (context) => {
  const machine = new SandboxMachine(context);
  const file = join(machine.home, 'private.txt');
  put(file);
  await machine.setUp(allowing('cat *', filter('sh *', { sandbox: true }))).start();
  const reply = await run(machine, [
    ['cat', file],
    ['sh', '-c', `cat; cat ${file}`],
  ]);
  expect(reply).toMatchObject({ output: 'text', exitCodes: [0, 1] });
});
