import type { IncomingMessage } from 'node:http';
import { customAlphabet } from 'nanoid';
import type { Caller } from '../keys/caller.ts';
import type { TerminalSize } from '../process/launcher.ts';
import type { Claim } from './claim.ts';

const ID_LENGTH = 16;

/** No `-`, since ids are typed as command-line arguments; one case, since they name files. */
export const newId: (length?: number) => string = customAlphabet('0123456789abcdefghijklmnopqrstuvwxyz', ID_LENGTH);

/** The auth hook's yes. It lives only in memory. */
export interface Consent {
  /** The hook, and all that it was asked about. */
  to: string;
  /** By `performance.now()`. */
  at: number;
}

/** Where a command came from, as the audit log records it. */
export interface Origin {
  caller: Caller;
  requestId: string;
  sourceIp: string | undefined;
  authSource: string | undefined;
  endpoint: string;
  claim?: Claim | undefined;
  /** The tasks that led to this through events, the first one first. It can only keep a task from starting. */
  chain?: readonly string[] | undefined;
  /** A yes that this request has had already. */
  consent?: Consent | undefined;
  /** For plugins' hooks. It holds the key. */
  http?: IncomingMessage | undefined;
}

/** Set on a run of a named task. It is stored with the job. */
export interface TaskTerms {
  name: string;
  /** `api`, `manual`, `cron`, `event` or `service`. */
  trigger: string;
  /** The operator's `on` lets this run start, whether or not its key could start the task. */
  isWired?: boolean | undefined;
  attempt: number;
  params: Readonly<Record<string, string>>;
  /** One of several missed firings: it waits its turn, whatever `onOverlap` says. */
  isBacklog?: boolean | undefined;
  /** A retry waits in the queue until then. */
  notBefore?: number | undefined;
  /** Which copy of a service this is. */
  instance?: number | undefined;
  /** A digest of the task's settings when this run was asked for. */
  definition?: string | undefined;
  /** It takes no job slot, has no time limit, and its log rotates. */
  service?: boolean | undefined;
}

export interface CommandRequest {
  args: readonly string[];
  origin: Origin;
  mode: 'buffered' | 'stream' | 'job';
  memo?: string | undefined;
  /** It can shorten the time limit, and never lengthen it. */
  timeoutMs?: number | undefined;
  /** These four need a workspace, or a rule that permits them. */
  cwd?: string | undefined;
  env?: Readonly<Record<string, string>> | undefined;
  /** `true` holds the input open. Only a job may ask for that, or for a terminal. */
  stdin?: string | true | undefined;
  terminal?: TerminalSize | undefined;
  /** The later stages of a pipeline, whose first is `args`. */
  pipe?: readonly (readonly string[])[] | undefined;
  /** Patterns of the files to keep when a job ends, and the node below which they go. They play no part in a verdict. */
  artifacts?: readonly string[] | undefined;
  parentNode?: string | undefined;
  /** It is for a host of this queue, and never runs on this machine. */
  queue?: string | undefined;
  /** All that the caller sent, so that a hint can propose a whole request. It decides nothing. */
  body?: Readonly<Record<string, unknown>> | undefined;
  task?: TaskTerms | undefined;
  /** A plugin's own call, which skips all hooks. With `vouches` it skips the machine's rules too. */
  fromPlugin?: { name: string; vouches: boolean } | undefined;
}

/** What a hook made of one command's arguments. */
export interface Stage {
  args: readonly string[];
  hook?: { plugin: string; vouches: boolean } | undefined;
}

/** A request, and what hooks made of it. */
export interface Command extends Stage {
  request: CommandRequest;
  /** The later stages, if any stage has passed a hook. */
  pipe?: readonly Stage[] | undefined;
  /** The auth hook's yes to the command as it now is. */
  consent?: Consent | undefined;
}
