import { type ChildProcess, spawn } from 'node:child_process';
import { once } from 'node:events';
import { closeSync, openSync, readdirSync, readFileSync } from 'node:fs';
import type { Socket } from 'node:net';
import { hasUnknownFormat } from './executable-format.ts';
import { checkSpec, errorCode, explainFailure, LaunchError } from './launch-error.ts';
import type { Child, Launcher, LaunchSpec, ProgramStatus } from './launcher.ts';
import { openNamedPipes } from './named-pipes.ts';
import { PipeDrain } from './pipe-drain.ts';
import { launchPipeline, type Plumbing } from './pipeline.ts';

const O_CLOEXEC = 0o2000000;

type Stream = 'pipe' | 'ignore' | number;

/**
 * Starts programs through `child_process`, which works everywhere but forks the whole server each time.
 * Two limits are Node's: its pipes are sockets, so on Linux a program cannot open /dev/stdout by name,
 * and it reports death by a real-time signal as exit code 0.
 */
export function createPortableLauncher(): Launcher {
  const drain = new PipeDrain();
  const inheritable = findInheritableDescriptors();

  async function start(spec: LaunchSpec, streams: Stream[]): Promise<ChildProcess> {
    if (hasUnknownFormat(spec.file, spec.cwd)) throw explainFailure(spec, 'ENOEXEC');
    try {
      const child = spawnWith(spec, streams, inheritable);
      await once(child, 'spawn');
      return child;
    } catch (error) {
      throw explainFailure(spec, errorCode(error));
    }
  }

  const plumbing: Plumbing = {
    drain,
    openPipes: openNamedPipes,
    async start(spec, { stdin, stdout, stderr }) {
      const child = await start(spec, [stdin ?? 'ignore', stdout, stderr]);
      return { pid: child.pid as number, waitForExit: () => exitOf(child) };
    },
  };

  async function launch(spec: LaunchSpec): Promise<Child> {
    if (spec.terminal) throw new LaunchError('ENOTTY', 'the portable launcher cannot make a terminal');
    if (spec.pipe?.length) return launchPipeline(plumbing, spec);
    checkSpec(spec);
    const child = await start(spec, [spec.pipeStdin ? 'pipe' : 'ignore', 'pipe', 'pipe']);
    const exited = exitOf(child);
    const stdout = child.stdout as Socket;
    const stderr = child.stderr as Socket;
    // At the exit Node resumes the streams listed here, which would lose output that is yet to be read.
    child.stdio.fill(null);
    // A program is free not to read its input.
    const stdin = child.stdin?.on('error', () => {});
    return { pid: child.pid as number, stdin, stdout, stderr, exited, discardOutput: () => drain.take(stdout, stderr) };
  }

  return { name: 'portable', launch };
}

function exitOf(child: ChildProcess): Promise<ProgramStatus> {
  return new Promise((resolve) => {
    child.once('exit', (exitCode, signal) => {
      resolve(signal ? { exitCode: null, signal } : { exitCode: exitCode as number, signal: null });
    });
  });
}

function spawnWith(
  { file, argv, cwd, env }: LaunchSpec,
  streams: Stream[],
  inheritable: readonly number[],
): ChildProcess {
  const stdio = [...streams];
  // child_process cannot close a descriptor in the child, but it can put /dev/null in its place.
  const blank = inheritable.length > 0 ? openSync('/dev/null', 'r') : undefined;
  try {
    for (const fd of inheritable) {
      while (stdio.length < fd) stdio.push('ignore');
      stdio[fd] = blank as number;
    }
    return spawn(file, argv.slice(1), { argv0: argv[0], cwd, env: { ...env }, stdio, detached: true });
  } finally {
    if (blank !== undefined) closeSync(blank);
  }
}

/** Of the descriptors that Node inherits, it marks only the lowest close-on-exec. On macOS libuv closes them all. */
function findInheritableDescriptors(): number[] {
  try {
    return readdirSync('/proc/self/fdinfo')
      .map(Number)
      .filter((fd) => fd > 2 && isInheritable(fd));
  } catch {
    return [];
  }
}

function isInheritable(fd: number): boolean {
  try {
    const flags = /^flags:\s*(\d+)/m.exec(readFileSync(`/proc/self/fdinfo/${fd}`, 'latin1'))?.[1];
    return flags !== undefined && (Number.parseInt(flags, 8) & O_CLOEXEC) === 0;
  } catch {
    return false;
  }
}
