import { readdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { onTestFinished } from 'vitest';
import { processStartTime } from '../../../src/base/system/process-identity.ts';
import { createLauncher } from '../../../src/core/process/create-launcher.ts';
import { resolveProgram } from '../../../src/core/process/resolve-program.ts';
import { signalGroup } from '../../../src/core/process/stop-group.ts';
import { watchChild } from '../../../src/core/process/watch-child.ts';
import { tempFolder } from '../../support/temp.ts';

export const onLinux = process.platform === 'linux';

const choices = onLinux ? [undefined, 'portable'] : ['portable'];
export const launchers = await Promise.all(choices.map(createLauncher));

export const fixture = (name) => fileURLToPath(new URL(`../../fixtures/programs/${name}`, import.meta.url));
export const isAlive = (pid) => processStartTime(pid) !== undefined;
export const countDescriptors = () => readdirSync('/dev/fd').length;

export function writeProgram(content, { folder = tempFolder(), name = 'program', mode = 0o755 } = {}) {
  const file = join(folder, name);
  writeFileSync(file, content, { mode });
  return file;
}

/** Launches a program whose group lasts no longer than the test. */
export async function launch(launcher, argv, spec = {}) {
  const { PATH } = process.env;
  const file = resolveProgram(argv[0], { path: PATH, cwd: '/' }) ?? argv[0];
  const child = await launcher.launch({ file, argv, cwd: '/', env: { PATH }, ...spec });
  onTestFinished(() => void signalGroup(child.pid, 'SIGKILL'));
  return child;
}

/** Watches a child and keeps its output. */
export function capture(child, { killGraceMs = 100, onOutput = () => {} } = {}) {
  const chunks = { stdout: [], stderr: [] };
  const watch = watchChild(child, {
    killGraceMs,
    onOutput(stream, chunk) {
      chunks[stream].push(chunk);
      return onOutput(stream, chunk);
    },
  });
  const bytes = (stream = 'stdout') => Buffer.concat(chunks[stream]);
  return { ...watch, bytes, text: (stream = 'stdout') => bytes(stream).toString() };
}

export async function run(launcher, argv, spec = {}) {
  const watch = capture(await launch(launcher, argv, spec));
  return { ...(await watch.done), stdout: watch.text(), stderr: watch.text('stderr') };
}
