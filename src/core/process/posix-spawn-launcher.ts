// Every descriptor made here is close-on-exec, and is either closed or handed to the child's object before `launch` settles.
import { constants } from 'node:os';
import { checkSpec, explainFailure } from './launch-error.ts';
import type { Child, Launcher, LaunchSpec } from './launcher.ts';
import { type Libc, nameOf } from './libc.ts';
import { PipeDrain } from './pipe-drain.ts';
import { Reaper } from './reaper.ts';
import { SpawnedChild } from './spawned-child.ts';

const O_RDONLY = 0;
const O_CLOEXEC = 0o2000000;
const POSIX_SPAWN_SETSIGDEF = 0x04;
const POSIX_SPAWN_SETSIGMASK = 0x08;
const POSIX_SPAWN_SETSID = 0x80;
// Room for glibc's opaque types, which take 336, 80 and 128 bytes on 64-bit machines.
const ATTRIBUTES_BYTES = 512;
const ACTIONS_BYTES = 128;
const SIGNAL_SET_BYTES = 128;

interface Pipe {
  ours: number;
  theirs: number;
}

/** Starts programs without copying the server's memory map, and under load off the event loop. */
export function createPosixSpawnLauncher(libc: Libc): Launcher {
  const attributes = createAttributes(libc);
  const reaper = new Reaper(libc);
  const ends = new Int32Array(2);
  const starting = new Set<Promise<number>>();
  const family = { libc, drain: new PipeDrain(), starting };

  function openPipe(spec: LaunchSpec, childReads: boolean): Pipe {
    if (libc.pipe2(ends, O_CLOEXEC) !== 0) throw failure(spec, libc.errno());
    const read = ends[0] as number;
    const write = ends[1] as number;
    return childReads ? { ours: write, theirs: read } : { ours: read, theirs: write };
  }

  async function launch(spec: LaunchSpec): Promise<Child> {
    checkSpec(spec);
    let input: Pipe | undefined;
    let output: Pipe | undefined;
    let errors: Pipe | undefined;
    let start: Promise<number> | undefined;
    let pid: number;
    const actions = Buffer.allocUnsafe(ACTIONS_BYTES);
    libc.initActions(actions);
    try {
      if (spec.pipeStdin) input = openPipe(spec, true);
      output = openPipe(spec, false);
      errors = openPipe(spec, false);
      const errno =
        (input ? libc.addDup2(actions, input.theirs, 0) : libc.addOpen(actions, 0, '/dev/null', O_RDONLY, 0)) ||
        libc.addDup2(actions, output.theirs, 1) ||
        libc.addDup2(actions, errors.theirs, 2) ||
        libc.addCloseFrom(actions, 3) ||
        libc.addChdir(actions, spec.cwd);
      if (errno !== 0) throw failure(spec, errno);
      start = spawn(libc, spec, actions, attributes, starting.size === 0 && reaper.isIdle);
      starting.add(start);
      pid = await start;
    } catch (error) {
      for (const pipe of [input, output, errors]) if (pipe) libc.close(pipe.ours);
      throw error;
    } finally {
      if (start) starting.delete(start);
      for (const pipe of [input, output, errors]) if (pipe) libc.close(pipe.theirs);
      libc.destroyActions(actions);
    }

    const descriptors = { stdin: input?.ours, stdout: output.ours, stderr: errors.ours };
    return new SpawnedChild(pid, reaper.waitFor(pid), descriptors, family);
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
  return explainFailure(spec, nameOf(constants.errno, errno) ?? `E${errno}`);
}
