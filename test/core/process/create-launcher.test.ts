import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { closeSync, openSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { json } from 'node:stream/consumers';
import { fileURLToPath } from 'node:url';
import { build } from 'esbuild';
import { describe, expect, onTestFinished, test } from 'vitest';
import { tempFolder } from '../../support/temp.ts';
import { fixture, isAlive, launchers, onLinux, run, writeProgram } from './launching.ts';

const here = (path) => fileURLToPath(new URL(path, import.meta.url));

/** Runs a command from a fresh Node process, and waits until that process ends by itself. */
async function runInHost(choice, argv, { withKoffi = true, extraStdio = [] } = {}) {
  const folder = tempFolder();
  const outfile = join(folder, 'host.mjs');
  const entryPoints = [here('launcher-host.ts')];
  await build({ entryPoints, outfile, bundle: true, format: 'esm', platform: 'node', external: ['koffi'] });
  if (withKoffi) symlinkSync(here('../../../node_modules'), join(folder, 'node_modules'));
  const host = spawn(process.execPath, [outfile, ...argv], {
    env: { PATH: process.env.PATH, AGENT_EXEC_LAUNCHER: choice },
    stdio: ['ignore', 'pipe', 'inherit', ...extraStdio],
  });
  onTestFinished(() => void host.kill());
  const [outcome] = await Promise.all([json(host.stdout), once(host, 'exit')]);
  return outcome;
}

test.runIf(onLinux)('posix_spawn is the default on Linux', () => {
  expect(launchers.map(({ name }) => name)).toEqual(['posix_spawn', 'portable']);
});

test('without koffi the portable launcher steps in', async () => {
  const outcome = await runInHost(undefined, ['/bin/echo', 'hi'], { withKoffi: false });
  expect(outcome).toMatchObject({ launcher: 'portable', output: 'hi\n' });
});

test.runIf(onLinux)('posix_spawn takes more launches at once than koffi queues', async () => {
  const results = await Promise.all(Array.from({ length: 300 }, () => run(launchers[0], ['true'])));
  expect(results.filter(({ exitCode }) => exitCode === 0)).toHaveLength(300);
});

describe.each(launchers)('a process that uses the $name launcher', ({ name }) => {
  test('stays alive for a child that has closed its pipes', async () => {
    const outcome = await runInHost(name, ['/bin/sh', '-c', 'exec >&- 2>&-; sleep 1.2; exit 3']);
    expect(outcome).toMatchObject({ launcher: name, exitCode: 3 });
  });

  test('does not stay alive for a descendant', async () => {
    const pid = Number.parseInt((await runInHost(name, [fixture('hold-pipes')])).output, 10);
    expect(isAlive(pid)).toBe(true);
    process.kill(pid);
  });

  test.runIf(onLinux)('passes on no descriptor that it inherited', async () => {
    const file = writeProgram('');
    const fd = openSync(file, 'r');
    onTestFinished(() => closeSync(fd));
    const extraStdio = [fd, ...Array(96).fill('ignore'), fd];
    const { output } = await runInHost(name, ['/bin/ls', '-l', '/proc/self/fd/'], { extraStdio });
    expect(output).toContain(' 0 -> /dev/null');
    expect(output).not.toContain(file);
  });
});
