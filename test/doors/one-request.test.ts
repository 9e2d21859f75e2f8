import { mkdirSync, readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { coded, withPlugins } from '../features/plugins/support.ts';
import { allowing, serve } from '../support/machine.ts';
import { connectMcp } from '../support/mcp.ts';

const post = (machine, path, body, options) => machine.request(path, { body, ...options });
const linesOf = ({ text }) => text.trim().split('\n').map(JSON.parse);

test('every door takes the same fields, and neither the log nor the history keeps input or values', async () => {
  const rule = { rule: 'sh *', stdin: true, cwdChoices: ['**'], env: { accept: ['WHO'] } };
  const machine = await serve(allowing(rule, { ...rule, rule: 'tr *' }));
  mkdirSync(join(machine.work, 'sub'));
  const body = {
    args: ['sh', '-c', 'basename "$PWD"; echo "$WHO"; cat; exit 3'],
    memo: 'why',
    cwd: 'sub',
    stdin: 'from-input\n',
    env: { WHO: 'from-variable' },
    pipe: [['tr', 'a-z', 'A-Z']],
    maxBytes: 1000,
  };
  const ending = { exitCode: 3, exitCodes: [3, 0] };
  const output = 'SUB\nFROM-VARIABLE\nFROM-INPUT\n';

  expect((await post(machine, '/api/exec', body)).body).toMatchObject({ ...ending, output, truncated: false });
  const lines = linesOf(await post(machine, '/api/exec?mode=stream', body));
  expect([lines.map((line) => line.output).join(''), lines.at(-1)]).toMatchObject([output, ending]);
  const text = await post(machine, '/api/exec?format=text', body);
  expect([text.text, text.headers.get('x-exit-codes')]).toEqual([output, '3,0']);
  const { jobs } = (await machine.request('/api/jobs')).body;
  expect(jobs).toMatchObject(Array(3).fill({ ...ending, pipe: body.pipe }));
  const files = readdirSync(machine.folder).filter((name) => /^(agent-exec\.db|audit)/.test(name));
  for (const name of files) expect(readFileSync(machine.config(name), 'latin1')).not.toMatch(/from-(input|variable)/);

  expect((await post(machine, '/api/jobs', body)).body).toMatchObject({ ...ending, output });
  expect((await (await connectMcp(machine)).call('exec', body)).data).toMatchObject({ ...ending, output });
  const { body: verdict } = await post(machine, '/api/acl/check', body);
  expect(verdict).toMatchObject({ decision: 'allow', rule: 'sh *', pipe: [{ rule: 'tr *' }] });
  const recorded = [
    { event: 'start', env: ['WHO'], pipe: [{ argv: body.pipe[0], rule: 'tr *', cwd: join(machine.work, 'sub') }] },
    { event: 'end', ...ending },
  ];
  expect(machine.audit()).toMatchObject(Array(5).fill(recorded).flat());

  const unread = await post(machine, '/api/exec', { args: ['sh', '-c', 'echo ok'], stdin: 'x'.repeat(900_000) });
  expect(unread.body.output).toBe('ok\n');
});

test('a field past its limit runs nothing, and a hint leaves out nothing that was sent', async () => {
  const machine = await serve(allowing({ rule: 'cat *', stdin: true }, { rule: 'wc -l', stdin: true }, 'ls'));
  const many = (count) => Object.fromEntries(Array.from({ length: count }, (_, at) => [`V${at}`, '']));
  const faults = [
    [{ env: many(65) }, 'at most 64'],
    [{ env: { A: 'x'.repeat(32_769) } }, '32768 bytes'],
    [{ env: { 'A=B': '' } }, "variable's name"],
    [{ env: { A: 'a\0' } }, 'NUL'],
    [{ env: ['A=1'] }, '{"CI":"1"}'],
    [{ pipe: Array(8).fill(['cat']) }, '8 stages'],
    [{ pipe: ['wc', '-l'] }, '[["sort"]'],
    [{ pipe: [[]] }, 'pipe[0]'],
    [{ maxBytes: -1 }, 'whole number'],
  ];
  for (const [fields, error] of faults) {
    const { body } = await post(machine, '/api/exec', { args: ['cat'], ...fields });
    expect(body).toMatchObject({ code: 'invalid_field', error: expect.stringContaining(error) });
  }
  expect(machine.audit()).toEqual([]);

  const hintOf = async (body, path = '/api/exec') => (await post(machine, path, body)).body.hint;
  const proposed = (hint) => JSON.parse(hint.slice(hint.indexOf('{')));
  const rest = { stdin: 'a\nb\n', memo: 'GET /api/acl', maxBytes: 99 };
  const meant = { args: ['cat'], pipe: [['wc', '-l']], ...rest };
  const mcp = await connectMcp(machine);
  // In turn: unreadable, another field's name, refused twice, and run and failed.
  for (const sent of [
    { args: 'cat | wc -l' },
    { command: 'cat | wc -l' },
    { args: ['cat | wc -l'] },
    { args: ['sh', '-c', 'cat | wc -l'] },
    { args: ['cat', '|', 'wc', '-l'] },
  ]) {
    expect(proposed(await hintOf({ ...sent, ...rest }))).toEqual(meant);
  }
  expect((await post(machine, '/api/exec', meant)).body.output.trim()).toBe('2');
  const { text } = await mcp.call('exec', { args: ['cat | wc -l'], ...rest });
  expect(proposed(text.split('\n')[1])).toEqual(meant);
  const inPart = 'the same request, with these fields changed: {"args":["cat"],"pipe":[["wc","-l"]]}';
  expect(await hintOf({ args: ['cat | wc -l'], stdin: 'x'.repeat(2000) })).toContain(inPart);
  expect(await hintOf({ args: ['cat', '|', 'wc', '-l'] }, '/api/jobs')).toContain(inPart);
  expect(await hintOf({ args: ['ls', '|', 'sort'] })).toContain('no rule allows stage 2');
  expect(await hintOf({ args: ['ls', '>', 'a'] })).toContain('["sh","-c"');
  expect(await hintOf({ args: ['cat', '|', '-n'] })).toBeUndefined();
  expect(await hintOf({ args: ['cat'], input: 'a' })).not.toContain('{');

  for (const forJob of [{ stdin: true }, { terminal: true }, { timeoutMs: 5, tags: ['a'] }]) {
    const body = { args: ['cat'], memo: 'why', ...forJob };
    expect(await hintOf(body)).toContain(`POST /api/jobs: ${JSON.stringify(body)}`);
  }
  const idle = { stdin: false, terminal: false, env: {}, pipe: [] };
  expect((await post(machine, '/api/exec', { args: ['ls'], ...idle })).body.exitCode).toBe(0);
});

test('with maxBytes, /api/exec gives the head and tail of as much output as a job may print', async () => {
  const settings = { ...allowing('seq *', 'yes'), maxOutputBytes: 5000, jobs: { maxLogBytes: '3mb' } };
  const plugin = coded('exports.after = (ctx) => ({ ...ctx.result, output: ctx.result.output.toUpperCase() });');
  const machine = await withPlugins({ plugin }, settings).start();
  const body = { args: ['seq', '300000'], maxBytes: 200 };

  const { output, outputBytes } = (await post(machine, '/api/jobs', body)).body;
  expect(output).toMatch(/^1\n2\n.*omitted.*\n300000\n$/s);
  const whole = { exitCode: 0, truncated: true };
  expect((await post(machine, '/api/exec', body)).body).toMatchObject({ ...whole, output, length: outputBytes });
  const lines = linesOf(await post(machine, '/api/exec?mode=stream', body));
  const streamed = lines.map((line) => line.output).join('');
  const [, head, omitted, tail] = /^(1\n2\n.*)\n\[\.\.\. (\d+) bytes omitted \.\.\.\]\n(.*\n300000\n)$/s.exec(streamed);
  expect([head.length + Number(omitted) + tail.length, lines.at(-1)]).toMatchObject([outputBytes, whole]);
  expect(streamed.length).toBeLessThanOrEqual(200);
  const fitting = await post(machine, '/api/exec?mode=stream&format=text', { args: ['seq', '3'], maxBytes: 6 });
  expect(fitting.text).toBe('1\n2\n3\n');

  expect((await post(machine, '/api/exec', { ...body, maxBytes: 1e9 })).body.output.length).toBeLessThanOrEqual(5000);
  const endless = await post(machine, '/api/exec', { args: ['yes'], maxBytes: 100 });
  expect(endless).toMatchObject({ status: 413, body: { code: 'max_output_exceeded', maxLogBytes: 3 * 2 ** 20 } });
  expect((await post(machine, '/api/exec?encoding=base64', body)).body.code).toBe('invalid_query');
  const edited = await post(machine, '/api/exec', { args: ['echo', 'a\n'.repeat(500)], maxBytes: 100 });
  expect(edited.body).toMatchObject({ truncated: true, output: expect.stringMatching(/^A\n.*omitted.*A\n\n$/s) });
});
