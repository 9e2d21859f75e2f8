import type { Readable, Writable } from 'node:stream';
import type { RunRecord } from './run-processes.ts';

export interface LaunchSpec {
  /** The absolute path of the program. No back end searches PATH, and none falls back to a shell. */
  file: string;
  /** Includes the program's own name, as the first word. */
  argv: readonly string[];
  cwd: string;
  /** The whole environment: nothing is inherited, and only the run's mark is added. */
  env: Readonly<Record<string, string>>;
  /** Without this, stdin is /dev/null. */
  pipeStdin?: boolean;
  /** It runs on a pseudo-terminal of this size, made for it alone. */
  terminal?: TerminalSize | undefined;
  /** The later stages of a pipeline. Each reads what the one before it prints, and all share one stderr. */
  pipe?: readonly LaunchSpec[] | undefined;
  /** Values that are masked in all of its output. */
  secrets?: readonly string[] | undefined;
}

export interface TerminalSize {
  cols: number;
  rows: number;
}

export type ProgramStatus = { exitCode: number; signal: null } | { exitCode: null; signal: string };

/** For a pipeline, that of the last stage that failed, and `stages` has each. */
export type ExitStatus = ProgramStatus & { stages?: readonly ProgramStatus[] };

export interface BriefRun {
  status: ExitStatus;
  stdout: Buffer;
  stderr: Buffer;
}

/** A running program that leads its own session and process group. */
export interface Child {
  pid: number;
  /** The value of AGENT_EXEC_RUN that it was started with. */
  mark?: string;
  /** In a pipeline, every stage. Each has a session and a mark of its own, and `pid` and `mark` are the first one's. */
  stages?: readonly RunRecord[];
  stdin: Writable | undefined;
  stdout: Readable;
  stderr: Readable;
  /** Settles once the program has been reaped. Never rejects. */
  exited: Promise<ExitStatus>;
  /** Only on a terminal, where `stdin` is the keyboard and all output is in `stdout`. */
  resize?(size: TerminalSize): void;
  /** Gives up the output pipes without breaking them, for a descendant may still write to them. */
  discardOutput(): void;
  /**
   * The whole run, if it is over within `ms`: much cheaper than two streams. Call it before touching those, and only
   * if it gives nothing, go on with them. Meanwhile nobody reads the pipes, so a talkative program waits.
   */
  endsWithin?(ms: number): Promise<BriefRun | undefined>;
}

export interface Launcher {
  name: 'posix_spawn' | 'portable';
  /**
   * Rejects with a LaunchError whose `code` is the errno name, such as ENOENT, EACCES or ENOEXEC,
   * or ECWD when the fault lies with the working folder.
   */
  launch(spec: LaunchSpec): Promise<Child>;
}
