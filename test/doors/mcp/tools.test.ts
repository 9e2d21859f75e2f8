import { expect, test } from 'vitest';
import { needsBufferedReply, serverStopping } from '../../../src/core/gate/refusals.ts';
import { describeEnding } from '../../../src/core/gate/reply.ts';
import { hintForMcp } from '../../../src/doors/mcp/hints.ts';
import { invalidState, jobNotFound, queueFull, tooManyPending } from '../../../src/features/jobs/job-errors.ts';
import { coded, withPlugins } from '../../features/plugins/support.ts';
import { allowing, serve } from '../../support/machine.ts';
import { connectMcp } from '../../support/mcp.ts';
import { operatorOf } from '../../support/operator.ts';

function follow(client, { next }) {
  const [tool, fields] = next.split(' ');
  return client.call(tool, JSON.parse(fields));
}

test('the tools are few, with schemas and honest annotations', async () => {
  const client = await connectMcp(await serve({ exec: { allow: ['echo *'], ask: ['echo a'], deny: ['echo b'] } }));
  const { tools } = await client.listTools();
  expect(Object.fromEntries(tools.map(({ name, annotations }) => [name, annotations.readOnlyHint]))).toEqual({
    exec: false,
    job_status: true,
    job_log: true,
    job_input: false,
    job_kill: false,
    list_allowed: true,
  });
  for (const { outputSchema } of tools) expect(outputSchema.type).toBe('object');
  expect(tools[0].inputSchema).toMatchObject({ required: ['args'], properties: { wait: { type: 'integer' } } });
  expect(tools[0].inputSchema.properties.stdin.anyOf).toEqual([{ type: 'string' }, { type: 'boolean' }]);
  expect(JSON.stringify(tools)).not.toContain('/api/');
  const { data, text } = await client.call('list_allowed');
  expect(data).toMatchObject({
    allow: ['echo *', 'aexec --version'],
    ask: ['echo a'],
    deny: expect.arrayContaining(['echo b']),
  });
  expect(text).toContain('Allowed:\n- `echo *`');
});

test('long output is cut, and following next reads all of it with no character split', async () => {
  const machine = await serve(allowing('talk'));
  machine.program('talk', 'yes €€€€ | head -n 3000 >&2; echo last >&2');
  const client = await connectMcp(machine);
  let { data } = await client.call('exec', { args: ['talk'], maxBytes: 200, cwd: null });
  const { id } = data;
  expect(data).toMatchObject({ truncated: true, stderr: expect.stringContaining('bytes omitted') });
  let whole = '';
  while (data.next) {
    ({ data } = await follow(client, data));
    whole += data.text;
  }
  expect(whole).toBe(`${'€€€€\n'.repeat(3000)}last\n`);
  const tail = async (fields) => (await client.call('job_log', { id, stream: 'stderr', ...fields })).data.text;
  expect([await tail({ tail: 2 }), await tail({ tail: 100, limit: 10 })]).toEqual(['€€€€\nlast\n', '€\nlast\n']);
});

test('a job takes input, can be killed, and is made once for one idempotencyKey', async () => {
  const client = await connectMcp(await serve(allowing({ rule: 'cat', stdin: true }, 'sleep *', 'missing')));
  const cat = (await client.call('exec', { args: ['cat'], stdin: true, wait: 0 })).data;
  const fed = await client.call('job_input', { id: cat.id, data: 'hello\n', close: true });
  expect((await follow(client, fed.data)).data).toMatchObject({ exitCode: 0, output: 'hello\n' });

  const start = async () =>
    (await client.call('exec', { args: ['sleep', '600'], wait: 0, idempotencyKey: 'a' })).data.id;
  const id = await start();
  expect(await start()).toBe(id);
  expect(await client.call('job_kill', { id })).toMatchObject({ isError: false, data: { state: 'killed' } });
  expect((await client.call('job_kill', { id })).text).toContain('It is over. job_status has the result.');

  const late = await client.call('exec', { args: ['sleep', '600'], timeoutMs: 50 });
  expect(late).toMatchObject({ isError: true, data: { reason: 'timeout' } });
  expect(await client.call('exec', { args: ['missing'] })).toMatchObject({ isError: true, data: { state: 'failed' } });
});

test('a command that needs approval comes back as a job, and a denial as an error', async () => {
  const machine = await serve({ exec: { ask: ['echo *'] } });
  const client = await connectMcp(machine, { sdk: 'older' });
  const ask = () => client.call('exec', { args: ['echo', 'hi'] });
  const [first, second] = [await ask(), await ask()];
  expect(first).toMatchObject({
    isError: false,
    data: { state: 'pending' },
    text: expect.stringContaining('approves'),
  });
  await operatorOf(machine).approve(first.data.id);
  await operatorOf(machine).deny(second.data.id, 'not today');
  expect((await follow(client, first.data)).data.output).toBe('hi\n');
  expect(await follow(client, second.data)).toMatchObject({
    isError: true,
    text: expect.stringContaining('not today'),
  });
});

test("a command with a plugin's after hook runs buffered, in whatever shape the plugin answers", async () => {
  const source = `exports.after = (ctx) => ({
    edit: { ...ctx.result, output: 'edited' },
    long: { ...ctx.result, output: 'line\\n'.repeat(9000) },
    odd: { apiStatus: 409, output: { a: 1 }, exitCode: 'x', queued: true },
  })[ctx.args[1]];`;
  const machine = await withPlugins({ p: coded(source) }).start();
  const client = await connectMcp(machine);
  const echo = (word, fields) => client.call('exec', { args: ['echo', word], ...fields });
  expect(await echo('edit')).toMatchObject({ isError: false, data: { exitCode: 0, output: 'edited' } });
  expect(machine.audit().map(({ event }) => event)).toEqual(['start', 'end']);
  expect((await echo('long')).data).toMatchObject({ truncated: true, message: expect.stringContaining('maxBytes') });
  expect(await echo('odd')).toMatchObject({ isError: true, data: { output: '{"a":1}', plugin: { queued: true } } });
  expect((await echo('edit', { idempotencyKey: 'a' })).text).toContain('Call exec without');
});

test("hints name tools rather than routes, and leave the caller's own command alone", async () => {
  const states = ['created', 'running', 'exited'].map((state) => invalidState({ id: 'abc', state }, 'killed'));
  const errors = [
    jobNotFound(),
    queueFull(1, 'queued'),
    tooManyPending(1),
    serverStopping(),
    needsBufferedReply(false),
  ];
  const stops = ['timeout', 'output_limit', 'shutdown'].map((stopReason) =>
    describeEnding({ stopReason }, { cap: {} }),
  );
  for (const { hint } of [...states, ...errors].map(({ options }) => options).concat(stops)) {
    expect(hintForMcp(hint)).not.toMatch(/GET|POST|DELETE|\//);
  }
  const client = await connectMcp(await serve(allowing('echo *')));
  expect((await client.call('exec', { args: ['date'] })).text).toContain('list_allowed {"short":true} lists');
  expect((await client.call('exec', { args: ['echo "GET /api/acl"'] })).text).toContain('["echo","GET /api/acl"]');
});
