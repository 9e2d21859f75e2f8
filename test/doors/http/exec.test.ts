import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { allowing, isAlive, KEY, serve } from '../../support/machine.ts';

const lines = (text) => text.trimEnd().split('\n').map(JSON.parse);
const pidIn = async (file) => {
  await expect.poll(() => existsSync(file) && readFileSync(file, 'utf8')).toMatch(/\d\n/);
  return Number(readFileSync(file, 'utf8'));
};

describe.each(['posix_spawn', 'portable'])('/api/exec on the %s launcher', (launcher) => {
  const start = (settings = {}, env = {}) =>
    serve(
      { ...settings, exec: { allow: ['*'], ...settings.exec } },
      { env: { AGENT_EXEC_LAUNCHER: launcher, ...env } },
    );

  test('replies with the output and the exit code, whatever that is', async () => {
    const machine = await start();
    expect((await machine.exec(['echo', 'hé'])).body).toEqual({
      output: 'hé\n',
      length: 4,
      exitCode: 0,
      status: 'done',
      duration: expect.any(Number),
    });
    const failed = await machine.exec(['sh', '-c', 'echo no >&2; exit 3']);
    expect([failed.status, failed.body]).toMatchObject([200, { stderr: 'no\n', exitCode: 3, status: 'error' }]);
    const killed = await machine.exec(['sh', '-c', 'kill -9 $$']);
    expect(killed.body).toMatchObject({ exitCode: 1, status: 'error', signal: 'SIGKILL' });
    expect((await machine.exec(['cat'])).body).toMatchObject({ output: '', exitCode: 0 });
    expect((await machine.exec(['echo', 'a', '|', 'wc', '$HOME'])).body.output).toBe('a | wc $HOME\n');
    expect((await machine.exec(['pwd'])).body.output).toBe(`${machine.work}\n`);
  });

  test('tells a missing program, a missing folder and a script without #! apart', async () => {
    const machine = await start();
    const missing = await machine.exec(['no-such-program']);
    expect([missing.status, missing.body]).toMatchObject([200, { exitCode: 1, enoent: true }]);
    expect(missing.body.message).toContain(machine.env.PATH);
    writeFileSync(join(machine.work, 'plain'), 'echo ran', { mode: 0o755 });
    expect((await machine.exec(['./plain'])).body).toMatchObject({ output: '', message: expect.stringMatching('#!') });
    machine.writeSettings({ exec: { allow: ['*'], cwd: '~/gone' } });
    const lost = await machine.exec(['true']);
    expect(lost.body.message).toContain(`${machine.home}/gone does not exist`);
    expect(lost.body.enoent).toBeUndefined();
  });

  test('gives text alone, and exact bytes', async () => {
    const machine = await start();
    const text = await machine.exec(['sh', '-c', 'echo why >&2; exit 2'], { query: '?format=text' });
    expect([text.text, text.headers.get('x-exit-code')]).toEqual(['why\n', '2']);
    const binary = ['printf', 'a\\377b\\000c'];
    expect((await machine.exec(binary)).body).toMatchObject({ output: 'a\uFFFDb\0c', length: 5, lossy: true });
    const exact = await machine.exec(binary, { query: '?encoding=base64' });
    expect([...Buffer.from(exact.body.output, 'base64')]).toEqual([97, 255, 98, 0, 99]);
    expect(exact.body.lossy).toBeUndefined();
  });

  test('a timeout keeps the output so far and leaves nothing in the group', async () => {
    const machine = await start({ timeoutMs: 1500, killGraceMs: 50 });
    const script = `echo a; sh -c 'trap "" TERM; echo $$ > pid; sleep 60; touch late' & wait`;
    const { status, body } = await machine.exec(['sh', '-c', script]);
    expect([status, body]).toMatchObject([
      408,
      { output: 'a\n', exitCode: null, code: 'timeout', hint: expect.stringMatching(/./) },
    ]);
    expect(isAlive(await pidIn(join(machine.work, 'pid')))).toBe(false);
    expect(existsSync(join(machine.work, 'late'))).toBe(false);
  });

  test('a descendant that holds the pipe keeps neither the reply nor the slot, and is left alone', async () => {
    const machine = await start({ maxConcurrentExec: 1 });
    const { body } = await machine.exec(['sh', '-c', 'sleep 600 & echo $! > pid; echo started']);
    const pid = await pidIn(join(machine.work, 'pid'));
    expect(body).toMatchObject({ output: 'started\n', exitCode: 0 });
    expect((await machine.exec(['true'])).status).toBe(200);
    expect(isAlive(pid)).toBe(true);
    process.kill(pid);
  });

  test.each([
    ['output', ''],
    ['stderr', '>&2'],
  ])('no character of %s is broken by a chunk or by the cap', async (field, redirect) => {
    const machine = await start({ maxOutputBytes: 100, maxStreamBytes: 100 });
    const split = ['sh', '-c', `(printf '\\342\\202'; sleep 0.1; printf '\\254') ${redirect}`];
    const many = ['sh', '-c', `printf ${'€'.repeat(100)} ${redirect}`];
    const streamed = async (args) => lines((await machine.exec(args, { query: '?mode=stream' })).text);
    const joined = (parts) => parts.map((part) => part[field] ?? '').join('');

    expect((await machine.exec(split)).body[field]).toBe('€');
    expect(joined(await streamed(split))).toBe('€');
    const capped = await machine.exec(many);
    expect([capped.status, capped.body]).toMatchObject([413, { code: 'max_output_exceeded', maxOutputBytes: 100 }]);
    expect([capped.body[field], capped.body.lossy]).toEqual(['€'.repeat(33), undefined]);
    const parts = await streamed(many);
    expect(joined(parts)).toBe('€'.repeat(33));
    expect(parts.at(-1)).toMatchObject({ status: 'error', code: 'max_stream_output_exceeded' });
  });

  test('one huge line is cut at the cap, and the next call works', async () => {
    const machine = await start();
    const { status, body } = await machine.exec(['head', '-c', '600000000', '/dev/zero']);
    expect([status, body.length]).toEqual([413, 1048576]);
    expect((await machine.exec(['echo', 'next'])).body.output).toBe('next\n');
  });

  test('streams output as it comes, then the ending', async () => {
    const machine = await start();
    const script = 'echo hi; until [ -e go ]; do sleep 0.02; done; echo oops >&2';
    const response = await machine.fetch('/api/exec?mode=stream', { body: { args: ['sh', '-c', script] } });
    expect(response.headers.get('content-type')).toBe('application/x-ndjson');
    let text = '';
    for await (const chunk of response.body.pipeThrough(new TextDecoderStream())) {
      text += chunk;
      writeFileSync(join(machine.work, 'go'), '');
    }
    expect(lines(text)).toEqual([
      { output: 'hi\n', length: 3, status: 'running' },
      { output: null, stderr: 'oops\n', status: 'running' },
      { output: null, exitCode: 0, status: 'done', duration: expect.any(Number) },
    ]);
    const raw = await machine.exec(['printf', 'a\\377'], { query: '?mode=stream&format=text' });
    expect([...raw.bytes]).toEqual([97, 255]);
  });

  test('a reader that stalls holds the command back, until its timeout', async () => {
    const machine = await start({ maxStreamBytes: '10gb', timeoutMs: 1000 });
    const response = await machine.fetch('/api/exec?mode=stream&format=text', { body: { args: ['yes'] } });
    await expect.poll(() => machine.audit().at(-1)).toMatchObject({ event: 'end', stopReason: 'timeout' });
    expect(machine.audit().at(-1).stdoutBytes).toBeLessThan(40e6);
    await response.body.cancel();
  });

  test('hanging up stops a streamed command, and not a buffered one', async () => {
    const machine = await start();
    const hangUpOn = async (query, name) => {
      const client = new AbortController();
      const args = ['sh', '-c', `echo $$ > ${name}; until [ -e go ]; do sleep 0.02; done`];
      const reply = machine.exec(args, { query, signal: client.signal }).catch(() => {});
      const pid = await pidIn(join(machine.work, name));
      client.abort();
      await reply;
      return pid;
    };
    const buffered = await hangUpOn('', 'buffered');
    const streamed = await hangUpOn('?mode=stream', 'streamed');
    const ends = () => machine.audit().filter(({ event }) => event === 'end');
    await expect.poll(ends).toMatchObject([{ stopReason: 'hangup' }]);
    expect([isAlive(streamed), isAlive(buffered)]).toEqual([false, true]);
    writeFileSync(join(machine.work, 'go'), '');
    await expect.poll(ends).toMatchObject([{ stopReason: 'hangup' }, { exitCode: 0 }]);
  });

  test('with no free slot it says when to retry, and SIGTERM leaves no orphan', async () => {
    const machine = await start({ maxConcurrentExec: 1, killGraceMs: 50 });
    const long = machine.exec(['sh', '-c', 'trap "" TERM; sleep 600 & echo $! > pid; wait']);
    const pid = await pidIn(join(machine.work, 'pid'));
    const busy = await machine.exec(['true']);
    expect([busy.status, busy.body.code]).toEqual([429, 'too_many_concurrent_exec']);
    expect(busy.headers.get('retry-after')).toBe('1');
    await machine.stop();
    expect(isAlive(pid)).toBe(false);
    expect((await long).body.code).toBe('server_stopping');
    expect(machine.server.exitCode).toBe(0);
    expect(machine.audit().map(({ event }) => event)).toEqual(['start', 'refused', 'end']);
  });

  test('a child gets a clean environment, and never a key', async () => {
    const shell = { DEMO_TOKEN: 'canary', LC_ALL: 'C', AWS_REGION: 'north', AWS_COPY: KEY };
    const machine = await start({ exec: { env: { pass: ['AWS_*', 'API_KEY'], set: { _FLAG: '1' } } } }, shell);
    const { output } = (await machine.exec(['env'])).body;
    expect(output.trimEnd().split('\n').sort()).toEqual([
      expect.stringMatching(/^AGENT_EXEC_RUN=/),
      'AWS_REGION=north',
      `HOME=${machine.home}`,
      'LC_ALL=C',
      `PATH=${machine.env.PATH}`,
      `PWD=${machine.work}`,
      'PYTHONUNBUFFERED=1',
      '_FLAG=1',
    ]);
  });
});

describe('a bad request runs nothing, and its hint shows the right one', () => {
  test('bodies', async () => {
    const machine = await serve(allowing('*'));
    const cases = [
      [{ args: 'ls -la' }, 'invalid_args', 'args array is required', '{"args":["ls","-la"]}'],
      [{ command: 'ls' }, 'unexpected_field', 'unexpected request body field', '{"args":["ls"]}'],
      [{ command: 'ls', args: ['-l'] }, 'unexpected_field', 'unexpected request body field', '{"args":["ls","-l"]}'],
      [{ args: ['ls'], dir: '/' }, 'unexpected_field', 'unexpected request body field', 'Rename or remove "dir"'],
      [['ls', '-l'], 'invalid_args', 'args array is required', '{"args":["ls","-l"]}'],
      [{ args: [] }, 'invalid_args', 'args array is required', '{"args":["program","argument"]}'],
      [{}, 'invalid_args', 'args array is required', '"args"'],
      [{ args: ['seq', 3] }, 'invalid_args', 'args must be an array of strings', '{"args":["seq","3"]}'],
      [{ args: [''] }, 'invalid_args', 'command name cannot be empty', '"args"'],
      [{ args: ['echo', 'a\0'] }, 'invalid_args', 'NUL', '"args"'],
      [{ args: Array(4097).fill('a') }, 'invalid_args', '4096', '"args"'],
      [{ args: ['echo', 'a'.repeat(131072)] }, 'invalid_args', '128 KiB', '"args"'],
      [{ args: ['ls'], memo: 'é'.repeat(2049) }, 'invalid_field', '4096 bytes', 'memo'],
      [{ command: 'ls -l', args: ['ls', '-l'] }, 'unexpected_field', 'unexpected', '{"args":["ls","-l"]}'],
      [{ args: 'ls | wc' }, 'invalid_args', 'args array is required', '{"args":["ls"],"pipe":[["wc"]]}'],
      [{ args: `ls ${' '.repeat(495)} abcdefgh` }, 'invalid_args', 'args array is required', '"program"'],
      ['{"args":["echo","\\ud800"]}', 'invalid_args', 'surrogate', '"args"'],
      [Buffer.from('{"args":["echo","caf\xe9"]}', 'latin1'), 'invalid_json', 'not UTF-8', 'UTF-8'],
      ['{"args":', 'invalid_json', 'JSON', '"args"'],
      ['{"__proto__":{"args":["ls"]}}', 'unexpected_field', 'unexpected', '"__proto__"'],
    ];
    for (const [body, code, error, hint] of cases) {
      const reply = await machine.request('/api/exec', { body });
      expect([reply.status, reply.body], JSON.stringify(body).slice(0, 80)).toMatchObject([
        400,
        {
          code,
          error: expect.stringContaining(error),
          hint: expect.stringContaining(hint),
          skill: expect.stringMatching(/SKILL/),
        },
      ]);
    }
    expect((await machine.request('/api/exec?args=ls', { method: 'POST' })).status).toBe(400);
    expect((await machine.exec(['ls'], { query: '?mode=live' })).body.code).toBe('invalid_query');
    expect((await machine.exec(Array(20).fill('a'.repeat(100_000)))).body.code).toBe('request_too_large');
    expect(machine.audit()).toEqual([]);
  });

  test('refusals', async () => {
    const machine = await serve({ exec: { allow: ['ls -la', 'git status', 'git log *'], deny: ['git log -p *'] } });
    const refusal = async (...args) => {
      const { status, body } = await machine.exec(args);
      expect(status).toBe(403);
      return body;
    };
    expect(await refusal('ls -la')).toMatchObject({
      code: 'command_not_allowed',
      error: 'command not allowed: ls -la',
      hint: expect.stringContaining('Send {"args":["ls","-la"]}'),
    });
    expect((await refusal('bash', '-c', 'git status')).hint).toContain('Send {"args":["git","status"]}');
    expect((await refusal('ls', '-la', '|', 'wc')).hint).toContain('{"args":["ls","-la"],"pipe":[["wc"]]}');
    expect((await refusal('git', 'status', '-s')).suggestions[0]).toBe('git status');
    expect(await refusal('git', 'log', '-p')).toMatchObject({
      code: 'command_denied',
      error: 'command denied: git log -p',
      rule: 'git log -p *',
    });
    expect((await refusal('cat', '.env')).hint).toMatch(/secrets.*exec\.builtinDeny/);
    expect((await refusal('echo', KEY)).error).not.toContain(KEY);
  });
});

test('a body is read as JSON whatever its Content-Type', async () => {
  const machine = await serve();
  const headers = { 'Content-Type': 'application/x-www-form-urlencoded; charset=ISO-8859-1' };
  expect((await machine.exec(['aexec', '--version'], { headers })).body.output).toMatch(/^agent-exec v\d/);
});

test('the memo comes from the body, then the header, then the query, and is echoed in errors too', async () => {
  const machine = await serve(allowing('true'));
  const headers = { 'X-Agent-Memo': Buffer.from('héader').toString('latin1') };
  const all = await machine.request('/api/exec?memo=q', { headers, body: { args: ['true'], memo: 'body' } });
  expect(all.body.memo).toBe('body');
  expect((await machine.exec(['date'], { headers, query: '?memo=q' })).body.memo).toBe('héader');
  expect((await machine.request('/api/acl?memo=q', { key: null })).body.memo).toBe('q');
  expect((await machine.request('/SKILL.s.js?memo=q')).text).toMatch(/^m\.memo = "q";\n/);
});
