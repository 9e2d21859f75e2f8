import { expect, test } from 'vitest';
import { allowing, serve } from '../support/machine.ts';
import { connectMcp } from '../support/mcp.ts';

const TEXT = '["echo", "a b"]';

test('args sent as JSON text is read as that list at every door, and judged as usual', async () => {
  const machine = await serve(allowing('echo *'));
  const client = await connectMcp(machine);
  for (const args of [TEXT, [TEXT]]) {
    expect((await machine.exec(args)).body.output).toBe('a b\n');
    expect((await machine.job(args, { wait: 55_000 })).body.output).toBe('a b\n');
    expect((await machine.request('/api/acl/check', { body: { args } })).body.decision).toBe('allow');
    expect((await client.call('exec', { args, wait: '55000' })).data.output).toBe('a b\n');
  }
  expect((await machine.exec('["date"]')).status).toBe(403);
  expect((await machine.exec(['echo', TEXT])).body.output).toBe(`${TEXT}\n`);
});

test('so are other lists, objects and booleans, while text stays text and null is no value', async () => {
  const tasks = { say: { args: ['echo', '{{what}}'], params: { what: {} } } };
  const machine = await serve({ exec: { allow: [{ rule: 'cat', stdin: true }] }, tasks });
  const defined = await machine.job(['cat'], { tags: '["a","b"]', start: 'false', cwd: null, timeoutMs: null });
  expect(defined.body).toMatchObject({ tags: ['a', 'b'], state: 'created' });
  expect((await machine.job(['cat'], { stdin: TEXT, wait: '55000' })).body.output).toBe(TEXT);
  const body = { params: JSON.stringify({ what: TEXT }), wait: 55_000 };
  expect((await machine.request('/api/tasks/say/run', { body })).body.output).toBe(`${TEXT}\n`);
  expect((await (await connectMcp(machine)).call('task_say', { what: TEXT, wait: 55_000 })).data.output).toBe(
    `${TEXT}\n`,
  );
});

test('what only resembles it is refused, with a hint that can be sent', async () => {
  const machine = await serve(allowing('echo *'));
  const meant = 'Send {"args":["echo","a b"]}';
  const cases = [
    [{ args: "['echo', 'a b']" }, meant],
    [{ command: TEXT }, meant],
    [JSON.stringify(JSON.stringify({ args: ['echo', 'a b'] })), meant],
    [{ args: '["seq", 3]' }, 'Send {"args":["seq","3"]}'],
    [{ args: 'true' }, 'Send {"args":["true"]}'],
    [{ args: '[echo, a]' }, 'each argument as its own string'],
    [{ args: '["echo", "a"' }, 'each argument as its own string'],
  ];
  for (const [body, hint] of cases) {
    const reply = await machine.request('/api/exec', { body });
    expect([reply.status, reply.body.hint]).toEqual([400, expect.stringContaining(hint)]);
  }
});
