// Every descriptor made here is close-on-exec, and is either closed or handed to the child's object before `launch` settles.
import { checkSpec, describeCode, explainFailure, LaunchError } from './launch-error.ts';
import type { Child, Launcher, LaunchSpec, TerminalSize } from './launcher.ts';
import { errnoName, type Libc } from './libc.ts';
import { PipeDrain } from './pipe-drain.ts';
import { launchPipeline, type PipeEnds, type Plumbing, type Stdio } from './pipeline.ts';
import { Reaper } from './reaper.ts';
import { SpawnedChild } from './spawned-child.ts';

const O_RDONLY = 0;
const O_RDWR = 2;
const O_CLOEXEC = 0o2000000;
const POSIX_SPAWN_SETSIGDEF = 0x04;
const POSIX_SPAWN_SETSIGMASK = 0x08;
const POSIX_SPAWN_SETSID = 0x80;
// Room for glibc's opaque types, which take 336, 80 and 128 bytes on 64-bit machines.
const ATTRIBUTES_BYTES = 512;
const ACTIONS_BYTES = 128;
const SIGNAL_SET_BYTES = 128;

/** Starts programs without copying the server's memory map, and under load off the event loop. */
export function createPosixSpawnLauncher(libc: Libc): Launcher {
  const attributes = createAttributes(libc);
  const reaper = new Reaper(libc);
  const ends = new Int32Array(2);
  const starting = new Set<Promise<number>>();
  const family = { libc, drain: new PipeDrain(), starting };

  function openPipes(count: number): PipeEnds[] {
    const pipes: PipeEnds[] = [];
    while (pipes.length < count) {
      if (libc.pipe2(ends, O_CLOEXEC) !== 0) {
        const code = errnoName(libc.errno());
        close(pipes.flatMap(({ read, write }) => [read, write]));
        throw new LaunchError(code, `cannot make its pipes: ${describeCode(code)}`);
      }
      pipes.push({ read: ends[0] as number, write: ends[1] as number });
    }
    return pipes;
  }

  function close(descriptors: readonly (number | undefined)[]): void {
    for (const descriptor of descriptors) if (descriptor !== undefined) libc.close(descriptor);
  }

  /** `connect` adds the actions that give it stdin, stdout and stderr, and returns an error number. */
  async function start(spec: LaunchSpec, connect: (actions: Buffer) => number): Promise<number> {
    let started: Promise<number> | undefined;
    const actions = Buffer.allocUnsafe(ACTIONS_BYTES);
    libc.initActions(actions);
    try {
      const errno = connect(actions) || libc.addCloseFrom(actions, 3) || libc.addChdir(actions, spec.cwd);
      if (errno !== 0) throw failure(spec, errno);
      started = spawn(libc, spec, actions, attributes, starting.size === 0 && reaper.isIdle);
      starting.add(started);
      return await started;
    } finally {
      if (started) starting.delete(started);
      libc.destroyActions(actions);
    }
  }

  function startOn(spec: LaunchSpec, { stdin, stdout, stderr }: Stdio): Promise<number> {
    return start(
      spec,
      (actions) =>
        (stdin === undefined ? libc.addOpen(actions, 0, '/dev/null', O_RDONLY, 0) : libc.addDup2(actions, stdin, 0)) ||
        libc.addDup2(actions, stdout, 1) ||
        libc.addDup2(actions, stderr, 2),
    );
  }

  const plumbing: Plumbing = {
    drain: family.drain,
    openPipes: async (count) => openPipes(count),
    async start(spec, stdio) {
      const pid = await startOn(spec, stdio);
      return { pid, waitForExit: () => reaper.waitFor(pid) };
    },
  };

  async function launchOnTerminal(spec: LaunchSpec, size: TerminalSize): Promise<Child> {
    const { PseudoTerminal } = await import('./pseudo-terminal.ts');
    const terminal = new PseudoTerminal(libc, size);
    // The new session is made before these actions are taken.
    const connect = (actions: Buffer): number =>
      libc.addOpen(actions, 0, terminal.path, O_RDWR, 0) || libc.addDup2(actions, 0, 1) || libc.addDup2(actions, 0, 2);
    const pid = await start(spec, connect).catch((error) => {
      terminal.close();
      throw error;
    });
    return terminal.childFor(pid, reaper.waitFor(pid));
  }

  async function launch(spec: LaunchSpec): Promise<Child> {
    if (spec.pipe?.length) return launchPipeline(plumbing, spec);
    checkSpec(spec);
    if (spec.terminal) return launchOnTerminal(spec, spec.terminal);
    const [output, errors, input] = openPipes(spec.pipeStdin ? 3 : 2) as [PipeEnds, PipeEnds, PipeEnds?];
    const theirs = { stdin: input?.read, stdout: output.write, stderr: errors.write };
    const ours = { stdin: input?.write, stdout: output.read, stderr: errors.read };
    try {
      const pid = await startOn(spec, theirs);
      return new SpawnedChild(pid, reaper.waitFor(pid), ours, family);
    } catch (error) {
      close(Object.values(ours));
      throw error;
    } finally {
      close(Object.values(theirs));
    }
  }

  return { name: 'posix_spawn', launch };
}

/** A new session, no signal blocked and none ignored: Node ignores SIGPIPE, and a child would inherit that. */
function createAttributes(libc: Libc): Buffer {
  const attributes = Buffer.alloc(ATTRIBUTES_BYTES);
  libc.initAttributes(attributes);
  libc.setSignalMask(attributes, Buffer.alloc(SIGNAL_SET_BYTES));
  libc.setDefaultSignals(attributes, Buffer.alloc(SIGNAL_SET_BYTES, 0xff));
  libc.setFlags(attributes, POSIX_SPAWN_SETSID | POSIX_SPAWN_SETSIGMASK | POSIX_SPAWN_SETSIGDEF);
  return attributes;
}

/** Alone, a command is started on this thread: that takes less than handing it to another and back. */
function spawn(libc: Libc, spec: LaunchSpec, actions: Buffer, attributes: Buffer, isAlone: boolean): Promise<number> {
  const pid = Buffer.allocUnsafe(4);
  const argv = [...spec.argv, null];
  const env: (string | null)[] = Object.keys(spec.env).map((name) => `${name}=${spec.env[name]}`);
  env.push(null);
  return new Promise((resolve, reject) => {
    // The error number is the result: `errno` belongs to whichever thread made the call.
    const settle = (error: unknown, errno: number): void => {
      if (error || errno !== 0) reject(error ?? failure(spec, errno));
      else resolve(new Int32Array(pid.buffer, pid.byteOffset, 1)[0] as number);
    };
    const spawnHere = (): void => settle(null, libc.spawn(pid, spec.file, actions, attributes, argv, env));
    if (isAlone) return spawnHere();
    try {
      libc.spawn.async(pid, spec.file, actions, attributes, argv, env, settle);
    } catch {
      // koffi queues only so many calls.
      spawnHere();
    }
  });
}

function failure(spec: LaunchSpec, errno: number): Error {
  return explainFailure(spec, errnoName(errno));
}
