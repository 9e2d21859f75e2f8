import type { Environment } from '../../../base/config/paths.ts';
import { buildEnvironment } from '../../../core/process/environment.ts';
import type { Launcher } from '../../../core/process/launcher.ts';
import { RunProcesses } from '../../../core/process/run-processes.ts';
import { watchChild } from '../../../core/process/watch-child.ts';
import { cleanText } from './clean-text.ts';

export const MAX_OUTPUT_BYTES = 256 * 1024;
const KILL_GRACE_MS = 300;
/** Plain English text, with no pager, editor, browser or look for updates. */
const QUIET = {
  LC_ALL: 'C',
  TERM: 'dumb',
  NO_COLOR: '1',
  COLUMNS: '100',
  MANWIDTH: '100',
  PAGER: 'cat',
  MANPAGER: 'cat',
  GIT_PAGER: 'cat',
  EDITOR: 'false',
  VISUAL: 'false',
  BROWSER: 'false',
  CI: '1',
  NO_UPDATE_NOTIFIER: '1',
};

interface ProbeSite {
  launcher: Launcher;
  command: string;
  file: string;
  scratchFolder: string;
  shell: Environment;
  signal: AbortSignal;
}

export interface Answer {
  /** `exited` is the only end that leaves the text whole. */
  end: 'exited' | 'crashed' | 'timeout' | 'flood';
  exitCode: number | null;
  stdout: string;
  stderr: string;
}

/** Runs the program once. Nothing that it started is left when this settles. */
export async function probe(site: ProbeSite, args: readonly string[], timeoutMs: number): Promise<Answer> {
  const { launcher, command, file, scratchFolder, shell, signal } = site;
  signal.throwIfAborted();
  const env = buildEnvironment(shell, [{ set: { ...QUIET, TMPDIR: scratchFolder } }], () => false, scratchFolder);
  const child = await launcher.launch({ file, argv: [command, ...args], cwd: scratchFolder, env });
  const chunks: Record<'stdout' | 'stderr', Buffer[]> = { stdout: [], stderr: [] };
  let bytes = 0;
  let cutShort: Answer['end'] | undefined;
  const stop = (reason: Answer['end']): void => {
    cutShort ??= reason;
    watch.stop();
  };
  const watch = watchChild(child, {
    killGraceMs: KILL_GRACE_MS,
    onOutput(stream, chunk) {
      bytes += chunk.length;
      if (bytes > MAX_OUTPUT_BYTES) stop('flood');
      else chunks[stream].push(chunk);
    },
  });
  const timer = setTimeout(stop, timeoutMs, 'timeout');
  const interrupt = (): void => watch.stop();
  signal.addEventListener('abort', interrupt);
  if (signal.aborted) interrupt();

  const { exitCode } = await watch.done;
  clearTimeout(timer);
  signal.removeEventListener('abort', interrupt);
  await RunProcesses.ofChild(child, true).stop(KILL_GRACE_MS);
  signal.throwIfAborted();
  const textOf = (stream: Buffer[]): string => cleanText(Buffer.concat(stream).toString());
  const end = cutShort ?? (exitCode === null ? 'crashed' : 'exited');
  return { end, exitCode, stdout: textOf(chunks.stdout), stderr: textOf(chunks.stderr) };
}
