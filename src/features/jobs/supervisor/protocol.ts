// A supervisor may be older than the server that finds it: add fields and messages, and never change one.
import type { Socket } from 'node:net';
import { join } from 'node:path';
import { createInterface } from 'node:readline';
import { MAX_TIMER_MS, NO_TIME_LIMIT } from '../../../base/system/longest-timer.ts';
import type { LaunchSpec, ProgramStatus, TerminalSize } from '../../../core/process/launcher.ts';
import type { ScreenState } from '../terminal/screen-messages.ts';

export interface LaunchOrder {
  id: string;
  spec: LaunchSpec;
  /** Undefined for a service. */
  timeoutMs: number | undefined;
  /** No timer is set. An older supervisor does not know this, and goes by `timeoutMs`. */
  isUnlimited?: boolean | undefined;
  killGraceMs: number;
  maxLogBytes: number;
  /** At the limit, drop the oldest output instead of stopping. */
  rotateLog: boolean;
  stdin: string | true | undefined;
}

export function timeLimitOrder(timeoutMs: number | undefined): Pick<LaunchOrder, 'timeoutMs' | 'isUnlimited'> {
  return timeoutMs === NO_TIME_LIMIT ? { timeoutMs: MAX_TIMER_MS, isUnlimited: true } : { timeoutMs };
}

export interface JobResult {
  exitCode: number | null;
  signal: string | null;
  /** For a pipeline, how each stage ended. */
  stages?: readonly ProgramStatus[] | undefined;
  stopReason?: 'timeout' | 'log_limit' | 'requested' | 'signal' | undefined;
  /** Why the log could not be written. */
  logFault?: string | undefined;
  /** `stage` is the index of the pipeline's stage that could not start, from 0. */
  launchError?: { code: string | undefined; message: string; stage?: number | undefined } | undefined;
  finishedAt: number;
}

export type InputFault = 'closed' | 'full';

export interface Input {
  data: string;
  /** On a terminal, the names of keys to press after `data`. */
  keys?: readonly string[] | undefined;
  close: boolean;
}

/** An order that gets an answer. The last two are only for a job on a terminal. */
export type Call =
  | ({ type: 'input'; id: string } & Input)
  | { type: 'resize'; id: string; size: TerminalSize }
  | { type: 'screen'; id: string };

export interface Answer {
  fault: InputFault | undefined;
  screen?: ScreenState | undefined;
}

export const CLOSED: Answer = { fault: 'closed' };

export type Order =
  | ({ type: 'launch' } & LaunchOrder)
  /** Without a `reason`, and for the supervisor of release 0.3.0, it is `requested`. */
  | { type: 'kill'; id: string; signal: NodeJS.Signals; reason?: 'signal' | undefined }
  | (Call & { call: number })
  /** The result is stored, and the supervisor need not keep it. */
  | { type: 'forget'; id: string };

export interface Hello {
  type: 'hello';
  running: string[];
  ended: Record<string, JobResult>;
  /** The supervisor of release 0.3.0 lacks this, and stops only a job's process group. */
  stopsWholeRuns?: true;
  /** The fields of a launch that it obeys. Release 0.3.0 does not say. */
  specFields?: readonly string[];
}

export type Report =
  | Hello
  | { type: 'output'; id: string }
  | { type: 'ended'; id: string; result: JobResult }
  | ({ type: 'answer'; call: number } & Answer);

/** In a job's folder. The folder itself is the claim: whoever creates it launches the job, so that happens once. */
export const RESULT_FILE = 'result.json';
export const PROCESS_FILE = 'process.json';

export function supervisorSocket(jobsFolder: string): string {
  return join(jobsFolder, 'supervisor.sock');
}

export function send(socket: Socket, message: Order | Report): void {
  if (socket.writable) socket.write(`${JSON.stringify(message)}\n`);
}

export function receive<Message>(socket: Socket, onMessage: (message: Message) => void): void {
  socket.on('error', () => socket.destroy());
  createInterface({ input: socket })
    .on('error', () => {})
    .on('line', (line) => {
      let message: Message;
      try {
        message = JSON.parse(line);
      } catch {
        // The sender died in the middle of it.
        return;
      }
      onMessage(message);
    });
}
