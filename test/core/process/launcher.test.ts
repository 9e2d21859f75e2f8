import { execFile } from 'node:child_process';
import { join } from 'node:path';
import { text } from 'node:stream/consumers';
import { promisify } from 'node:util';
import { describe, expect, test } from 'vitest';
import { tempFolder } from '../../support/temp.ts';
import { capture, countDescriptors, launch, launchers, onLinux, run, writeProgram } from './launching.ts';

describe.each(launchers)('the $name launcher', (launcher) => {
  const failureOf = (argv, spec) => launch(launcher, argv, spec).catch((error) => error);

  test('keeps the two streams apart and reports the exit code', async () => {
    const result = await run(launcher, ['sh', '-c', 'echo out; echo err >&2; exit 200']);
    expect(result).toEqual({ exitCode: 200, signal: null, stdout: 'out\n', stderr: 'err\n' });
  });

  test.for(['KILL', 'TERM', 'PIPE', 'IO'])('reports death by SIG%s as a signal', async (name) => {
    expect(await run(launcher, ['sh', '-c', `kill -s ${name} $$`])).toMatchObject({
      exitCode: null,
      signal: `SIG${name}`,
    });
  });

  test('passes arguments untouched', async () => {
    const words = ['', 'a b', '$HOME', '*', '|', '€😀', '\n', 'x'.repeat(100_000), 'y'.repeat(100_000)];
    expect((await run(launcher, ['printf', '[%s]', ...words])).stdout).toBe(words.map((word) => `[${word}]`).join(''));
  });

  test('gives the program the name in argv', async () => {
    expect((await run(launcher, ['alias', '-c', 'echo $0'], { file: '/bin/sh' })).stdout).toBe('alias\n');
  });

  test('gives exactly the environment and the folder asked for', async () => {
    const cwd = tempFolder();
    const { stdout } = await run(launcher, ['env'], { env: { A: 'b=€', EMPTY: '' } });
    expect(stdout).toMatch(/^A=b=€\nEMPTY=\nAGENT_EXEC_RUN=\S+\n$/);
    expect((await run(launcher, ['env'], { env: { AGENT_EXEC_RUN: 'none' } })).stdout).toMatch(
      /^AGENT_EXEC_RUN=\S{36}\n$/,
    );
    expect((await run(launcher, ['pwd'], { cwd })).stdout).toBe(`${cwd}\n`);
  });

  test('a program that reads stdin ends at once', async () => {
    expect(await run(launcher, ['cat'])).toMatchObject({ exitCode: 0, stdout: '' });
  });

  test('pipes stdin on request', async () => {
    const input = 'line\n'.repeat(100_000);
    const child = await launch(launcher, ['cat'], { pipeStdin: true });
    const watch = capture(child);
    child.stdin.end(input);
    await watch.done;
    expect(watch.text()).toBe(input);
  });

  test('survives input that the program never reads', async () => {
    const child = await launch(launcher, ['true'], { pipeStdin: true });
    child.stdin.write(Buffer.alloc(4_000_000));
    expect((await capture(child).done).exitCode).toBe(0);
    await expect.poll(() => child.stdin.destroyed).toBe(true);
  });

  test('keeps the output for a reader that comes after the exit', async () => {
    const child = await launch(launcher, ['sh', '-c', 'echo out; echo err >&2']);
    await child.exited;
    await run(launcher, ['true']);
    expect([await text(child.stdout), await text(child.stderr)]).toEqual(['out\n', 'err\n']);
  });

  test.runIf(onLinux)('starts a new session with no signal blocked or ignored', async () => {
    const { stdout } = await run(launcher, ['cat', '/proc/self/stat', '/proc/self/status']);
    const [pid, , , , group, session] = stdout.split(' ');
    expect([group, session]).toEqual([pid, pid]);
    expect(stdout).toMatch(/^SigBlk:\s0+$/m);
    expect(stdout).toMatch(/^SigIgn:\s0+$/m);
  });

  test('runs a script through its first line', async () => {
    expect((await run(launcher, [writeProgram('#! /bin/sh -e\necho "$1"'), 'hi'])).stdout).toBe('hi\n');
  });

  test.for([
    ['no first line', () => 'echo ran'],
    ['nothing in it', () => ''],
    ['an empty first line', () => '#!\necho ran'],
    ['a false ELF header', () => '\x7fELF\necho ran'],
    ['an interpreter that has no first line', () => `#!${writeProgram('echo ran')}\necho ran`],
  ])('gives no shell to a file with %s', async ([, content]) => {
    expect(await failureOf([writeProgram(content())])).toMatchObject({
      code: 'ENOEXEC',
      message: expect.stringContaining('#!/bin/sh'),
    });
  });

  test('names the reason why a program cannot start', async () => {
    const missing = join(tempFolder(), 'missing');
    expect(await failureOf([missing])).toMatchObject({ code: 'ENOENT', message: expect.stringContaining(missing) });
    expect((await failureOf([writeProgram(`#!${missing}\n`)])).code).toBe('ENOENT');
    expect((await failureOf([writeProgram('echo ran', { mode: 0o644 })])).code).toBe('EACCES');
    expect((await failureOf([tempFolder()])).code).toBe('EACCES');
    expect((await failureOf(['echo', 'x'.repeat(8_000_000)])).code).toBe('E2BIG');
  });

  test('tells a bad folder from a missing program', async () => {
    for (const cwd of [join(tempFolder(), 'missing'), writeProgram('')]) {
      expect(await failureOf(['true'], { cwd })).toMatchObject({ code: 'ECWD', message: expect.stringContaining(cwd) });
    }
  });

  test.for([
    { argv: ['echo', 'a\0b'] },
    { argv: [] },
    { file: 'echo' },
    { file: '/bin/echo\0x' },
    { cwd: '/\0x' },
    { cwd: '' },
    { env: { A: 'a\0b' } },
    { env: { 'A=B': 'c' } },
  ])('refuses %j', async (spec) => {
    expect((await failureOf(['echo'], spec)).code).toBe('EINVAL');
  });

  test("gives each of many children its own result, beside another launcher's and Node's own", async () => {
    const codes = Array.from({ length: 30 }, (_, code) => code);
    const script = (code) => ['-c', `echo ${code}; exit ${code}`];
    const results = await Promise.all([
      ...codes.map((code) => run(launcher, ['sh', ...script(code)])),
      ...codes.map((code) => run(launchers[0], ['sh', ...script(code)])),
      ...codes.map((code) =>
        promisify(execFile)('sh', script(code)).then(
          ({ stdout }) => ({ stdout, exitCode: 0 }),
          ({ stdout, code }) => ({ stdout, exitCode: code }),
        ),
      ),
    ]);
    const expected = codes.map((code) => ({ exitCode: code, stdout: `${code}\n` }));
    expect(results).toMatchObject([...expected, ...expected, ...expected]);
  });

  test('leaks no descriptor, whether a launch works or fails', async () => {
    await run(launcher, ['true']);
    const before = countDescriptors();
    for (let round = 0; round < 10; round++) {
      await run(launcher, ['echo', 'hi'], { pipeStdin: true });
      await failureOf(['/no/such/program'], { pipeStdin: true });
      await failureOf(['true'], { cwd: '/no/such/folder' });
      await failureOf(['echo', 'x'.repeat(3_000_000)]);
    }
    await expect.poll(countDescriptors).toBeLessThanOrEqual(before);
  });
});
