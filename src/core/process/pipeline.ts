// Invariants: each stage leads a session of its own, and every descriptor made here is closed or handed to the child's
// object before the launch settles. If one stage cannot start, none is left running.
import { accessSync, closeSync, constants } from 'node:fs';
import { Socket } from 'node:net';
import { hasUnknownFormat, lacksInterpreter } from './executable-format.ts';
import { checkSpec, errorCode, explainFailure, LaunchError } from './launch-error.ts';
import type { Child, ExitStatus, LaunchSpec, ProgramStatus } from './launcher.ts';
import type { PipeDrain } from './pipe-drain.ts';
import { MARK_VARIABLE } from './run-mark.ts';
import { type RunRecord, recordOf } from './run-processes.ts';
import { processesOfRecords } from './stage-processes.ts';

/** For the stages that had started when another could not. */
const ABORT_GRACE_MS = 1000;
/** How a sandbox or a shell reports a death by SIGPIPE. */
const SIGPIPE_EXIT_CODE = 141;

export interface PipeEnds {
  read: number;
  write: number;
}

/** Without `stdin`, it is /dev/null. */
export interface Stdio {
  stdin: number | undefined;
  stdout: number;
  stderr: number;
}

/** What a launcher lends to a pipeline. */
export interface Plumbing {
  drain: PipeDrain;
  openPipes(count: number): Promise<PipeEnds[]>;
  /** The program is not reaped before `waitForExit` is called, in the same turn of the event loop. */
  start(spec: LaunchSpec, stdio: Stdio): Promise<{ pid: number; waitForExit(): Promise<ProgramStatus> }>;
}

interface Stage {
  record: RunRecord;
  exited: Promise<ProgramStatus>;
}

export async function launchPipeline(plumbing: Plumbing, first: LaunchSpec): Promise<Child> {
  const specs = [first, ...(first.pipe ?? [])];
  for (const [index, spec] of specs.entries()) await namingStage(index, () => checkStartable(spec));
  const pipes = await plumbing.openPipes(specs.length + (first.pipeStdin ? 2 : 1));
  // Stage n writes to pipe n, and the last of those is ours to read.
  const output = pipes[specs.length - 1] as PipeEnds;
  const errors = pipes[specs.length] as PipeEnds;
  const input = pipes[specs.length + 1];
  const stdioOf = (index: number): Stdio => ({
    stdin: index === 0 ? input?.read : pipes[index - 1]?.read,
    stdout: (pipes[index] as PipeEnds).write,
    stderr: errors.write,
  });

  let ours: (number | undefined)[] = [];
  let stages: Stage[];
  try {
    stages = await startStages(plumbing, specs, stdioOf);
    ours = [input?.write, output.read, errors.read];
  } finally {
    for (const end of pipes.flatMap(({ read, write }) => [read, write])) if (!ours.includes(end)) closeSync(end);
  }

  const leader = stages[0] as Stage;
  const stdout = new Socket({ fd: output.read, readable: true, writable: false });
  const stderr = new Socket({ fd: errors.read, readable: true, writable: false });
  // A program is free not to read its input.
  const stdin = input && new Socket({ fd: input.write, readable: false, writable: true }).on('error', () => {});
  leader.exited.then(() => stdin?.destroy());
  return {
    pid: leader.record.pid,
    stages: stages.map(({ record }) => record),
    stdin,
    stdout,
    stderr,
    exited: Promise.all(stages.map(({ exited }) => exited)).then(statusOfPipeline),
    discardOutput: () => plumbing.drain.take(stdout, stderr),
  };
}

/** What can be known beforehand. A stage such as `tee file` does its harm as it starts, with no input at all. */
function checkStartable(spec: LaunchSpec): void {
  checkSpec(spec);
  const { file, cwd } = spec;
  try {
    accessSync(`${cwd}/.`, constants.X_OK);
    accessSync(file, constants.X_OK);
  } catch (error) {
    throw explainFailure(spec, errorCode(error));
  }
  if (hasUnknownFormat(file, cwd)) throw explainFailure(spec, 'ENOEXEC');
  if (lacksInterpreter(file, cwd)) throw explainFailure(spec, 'ENOENT');
}

/** From the last to the first, so that no input flows unless all have started. */
async function startStages(
  plumbing: Plumbing,
  specs: readonly LaunchSpec[],
  stdioOf: (index: number) => Stdio,
): Promise<Stage[]> {
  const stages: Stage[] = [];
  try {
    for (const [index, spec] of [...specs.entries()].reverse()) {
      const { pid, waitForExit } = await namingStage(index, () => plumbing.start(spec, stdioOf(index)));
      stages.unshift({ record: recordOf({ pid, mark: spec.env[MARK_VARIABLE] }), exited: waitForExit() });
    }
    return stages;
  } catch (error) {
    await processesOfRecords(stages.map(({ record }) => record)).stop(ABORT_GRACE_MS);
    throw error;
  }
}

async function namingStage<Result>(index: number, attempt: () => Result | Promise<Result>): Promise<Result> {
  try {
    return await attempt();
  } catch (error) {
    if (!(error instanceof LaunchError)) throw error;
    throw new LaunchError(error.code, `stage ${index + 1}: ${error.message}`, index);
  }
}

function statusOfPipeline(stages: ProgramStatus[]): ExitStatus {
  const lostItsReader = ({ exitCode, signal }: ProgramStatus, index: number): boolean =>
    index < stages.length - 1 && (signal === 'SIGPIPE' || exitCode === SIGPIPE_EXIT_CODE);
  const failures = stages.filter((status, index) => status.exitCode !== 0 && !lostItsReader(status, index));
  return { ...(failures.at(-1) ?? { exitCode: 0, signal: null }), stages };
}
