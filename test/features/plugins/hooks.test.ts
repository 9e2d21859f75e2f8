import { symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { KEY } from '../../support/machine.ts';
import { coded, withPlugins } from './support.ts';

const IMPATIENT = { timeoutMs: 500, killGraceMs: 0 };

/** A server whose hook is chosen by the command's first argument. */
function serveCases(stage, cases, { plugin, settings } = {}) {
  const table = Object.entries(cases).map(([name, body]) => `${name}: ${body}`);
  const source = `const cases = {${table}}; exports.${stage} = (ctx, api) => cases[ctx.originalArgs[1]]?.(ctx, api);`;
  return withPlugins({ p: coded(source, plugin) }, settings).start();
}

test('before replaces or edits the argv, which the rules judge again', async () => {
  const machine = await serveCases('before', {
    list: `() => ['echo', 'one']`,
    object: `async () => ({ args: ['echo', 'two'] })`,
    edit: `(ctx) => { ctx.args.push('three'); }`,
    other: `() => ['date']`,
    refuse: `(ctx, api) => api.fail(422, 'not_today', 'come back tomorrow')`,
  });
  const outputs = { list: 'one\n', object: 'two\n', edit: 'edit three\n', same: 'same\n' };
  for (const [word, output] of Object.entries(outputs))
    expect((await machine.exec(['echo', word])).body.output).toBe(output);
  expect((await machine.exec(['echo', 'list'], { query: '?mode=stream&format=text' })).text).toBe('one\n');
  expect((await machine.exec(['echo', 'other'])).body.code).toBe('command_not_allowed');
  expect(await machine.exec(['echo', 'refuse'])).toMatchObject({
    status: 422,
    body: { code: 'not_today', error: 'come back tomorrow', skill: '/private/skills/p/SKILL.md' },
  });
  expect(machine.audit()[0]).toMatchObject({ event: 'start', plugin: 'p', argv: ['echo', 'one'] });
});

test('with invoke "run", the new argv is not judged', async () => {
  const plugin = { type: 'trusted', invoke: 'run' };
  const machine = await serveCases('before', { other: `() => ['printf', 'unjudged']` }, { plugin });
  expect((await machine.exec(['echo', 'other'])).body.output).toBe('unjudged');
});

test('after replaces or edits the reply, in every form of it', async () => {
  const machine = await serveCases('after', {
    edit: `(ctx) => { ctx.result.output = 'é'; }`,
    replace: `() => ({ apiStatus: 202, queued: true })`,
  });
  expect((await machine.exec(['echo', 'edit'])).body).toMatchObject({ output: 'é', length: 2, exitCode: 0 });
  expect((await machine.exec(['echo', 'edit'], { query: '?format=text' })).text).toBe('é');
  const replaced = await machine.exec(['echo', 'replace']);
  expect([replaced.status, replaced.body]).toEqual([202, { queued: true }]);
  expect((await machine.exec(['echo', 'same'])).body.output).toBe('same\n');
  expect((await machine.exec(['echo', 'edit'], { query: '?mode=stream' })).body.code).toBe(
    'stream_plugin_command_not_supported',
  );
  machine.writeSettings({ exec: { ask: ['echo *'] } });
  const { code, hint } = (await machine.exec(['echo', 'edit'])).body;
  expect([code, hint]).toEqual(['stream_plugin_command_not_supported', expect.stringContaining('needs approval')]);
  expect(machine.audit().at(-1)).toMatchObject({ event: 'refused', aclDecision: 'ask', denialReason: code });
});

test('both hooks share one ctx, which holds no key and no edit of an earlier request', async () => {
  const source = `exports.before = (ctx) => { ctx.plugin.settings._count++; ctx.args.push('b'); };
    exports.after = (ctx) => ({ ctx });`;
  const machine = await withPlugins({ p: coded(source, { settings: { _count: 0 } }) }).start();
  await machine.exec(['echo', 'a']);
  const headers = { Authorization: `Bearer ${KEY}`, 'X-Other': KEY };
  const { body, text } = await machine.exec(['echo', 'a'], { query: `?x=1&apiKey=${KEY}`, headers });
  expect(text).not.toContain(KEY);
  expect(body.ctx).toMatchObject({
    args: ['echo', 'a', 'b'],
    originalArgs: ['echo', 'a'],
    request: {
      method: 'POST',
      path: '/api/exec',
      query: { x: '1' },
      ip: '127.0.0.1',
      headers: { 'x-api-key': '[key]' },
    },
    plugin: { name: 'p', type: 'exec', command: 'echo', invoke: 'exec', settings: { _count: 1 } },
    result: { output: 'a b\n' },
  });
});

test.each(['before', 'after'])('a fault in %s costs one request', async (stage) => {
  const cases = {
    throws: `() => { throw new Error('boom'); }`,
    rejects: `() => Promise.reject(null)`,
    timer: `() => new Promise(() => setTimeout(() => { throw new Error('late'); }))`,
    hangs: `() => new Promise(() => {})`,
    spins: `() => { for (;;); }`,
    no: `() => false`,
    text: `() => 'echo hi'`,
    empty: `() => []`,
    circular: `(ctx) => { const loop = { args: [1] }; loop.loop = loop; return loop; }`,
    status: `() => ({ apiStatus: 42 })`,
    fails: `(ctx, api) => api.fail('teapot')`,
  };
  const machine = await serveCases(stage, cases, { settings: { ...IMPATIENT, maxConcurrentExec: 1 } });
  for (const name of Object.keys(cases)) {
    const { status, body, text } = await machine.exec(['echo', name, 'secret']);
    expect([name, status, body.code]).toEqual([name, 500, `plugin_${stage}_error`]);
    expect(text).not.toMatch(/secret|index\.js/);
  }
  expect(machine.audit().some(({ event }) => event === 'start')).toBe(stage === 'after');
  expect((await machine.exec(['echo', 'fine'])).body.output).toBe('fine\n');
  expect(machine.readConfig('agent-exec.log')).toMatch(
    new RegExp(`plugin p, ${stage}: Error: boom.*plugin p, ${stage}: Error: late`, 's'),
  );
});

test('api.exec is judged and audited, skips hooks, and ends with the request', async () => {
  const source = `let kept;
    const outcome = (call) => call.then(({ output, code }) => code ?? output, (error) => error.apiStatus + ' ' + error.apiCode);
    exports.after = async (ctx, api) => {
      const calls = [[['echo', 'inner']], [['date']], ['echo hi'], [['sleep', '9'], { timeoutMs: 20 }]];
      const results = [typeof api.run];
      for (const call of calls) results.push(await outcome(api.exec(...call)));
      if (kept) results.push(await outcome(kept.exec(['echo', 'late'])));
      kept = api;
      return { results };
    };`;
  const files = coded(source, {}, { allow: ['echo *', 'sleep 9'] });
  const machine = await withPlugins({ p: files }, { maxConcurrentExec: 1 }).start();
  const first = await machine.exec(['echo', 'outer']);
  expect(first.body.results).toEqual([
    'undefined',
    'inner\n',
    '403 command_not_allowed',
    '400 invalid_args',
    'timeout',
  ]);
  const [outer, , inner] = machine.audit();
  expect(inner).toMatchObject({
    argv: ['echo', 'inner'],
    plugin: 'p',
    requestId: outer.requestId,
    apiKeyId: outer.apiKeyId,
  });
  expect((await machine.exec(['echo', 'again'])).body.results.at(-1)).toBe('403 plugin_no_caller');
});

test('hooks fire for their program in any spelling, for no other, and still once disabled', async () => {
  const hooked = (name) => coded(`exports.after = () => ({ output: '${name}' });`, { command: name }, {});
  const settings = { exec: { allow: ['/^.*$/'] } };
  const machine = withPlugins({ a: hooked('tool'), b: hooked('applet'), c: hooked('decoy') }, settings);
  const real = machine.program('tool-1.2', 'printf plain');
  const link = (target, path) => symlinkSync(target, join(machine.home, path));
  for (const path of ['bin/tool', 'bin/alias', 'work/decoy']) link(real, path);
  const busybox = machine.program('busybox', 'printf plain');
  for (const path of ['bin/applet', 'bin/sibling']) link(busybox, path);
  await machine.start();
  const outputOf = async (name) => (await machine.exec([name])).body.output;

  for (const name of ['tool', 'alias', 'tool-1.2', real, '../bin/./tool', './decoy'])
    expect(await outputOf(name)).toBe('tool');
  expect([await outputOf('applet'), await outputOf('sibling')]).toEqual(['applet', 'plain']);
  machine.writeSettings({ ...settings, plugins: { disabled: ['a'] } });
  expect(await outputOf('tool')).toBe('tool');
});
