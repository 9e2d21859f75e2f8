import type { FullSandbox } from '../sandbox/full-sandbox.ts';
import type { Limits } from '../sandbox/settings.ts';

export type AclDecision = 'allow' | 'ask' | 'deny' | 'resource_limit' | 'plugin_error';

export type FileAction = 'read' | 'list' | 'write' | 'edit' | 'delete';

export interface AuditEntry {
  event:
    | 'start'
    | 'end'
    | 'file'
    | 'relayed'
    | 'fleet'
    | 'refused'
    | 'auth_failed'
    | 'signed_in'
    | 'signed_out'
    | 'approval_requested'
    | 'approved'
    | 'approved_always'
    | 'omitted';
  requestId: string;
  /** Pairs an `end` with its `start`. */
  runId?: string | undefined;
  sourceIp: string | undefined;
  apiKeyId?: string | undefined;
  keyName?: string | undefined;
  /** What the caller sent in `X-Auth-User`. Only an auth hook can have checked it. */
  claimedUser?: string | undefined;
  authSource: string | undefined;
  endpoint: string;
  /** OAuth: the id of the client that signed in or out, and where its authorization code was sent. */
  client?: string;
  redirectUri?: string;
  mode?: string;
  argv?: readonly string[] | undefined;
  /** The later stages of a pipeline. Only a `start` has more of them than their `argv` and `plugin`. */
  pipe?: AuditedStage[] | undefined;
  /** The stage that a refusal is about, from 1. */
  stage?: number | undefined;
  /** The names of the variables that the request set. Their values are never recorded. */
  env?: readonly string[] | undefined;
  terminal?: true | undefined;
  cwd?: string | undefined;
  workspace?: string | undefined;
  /** How the command is confined. An `end` leaves these to its `start`. */
  sandbox?: FullSandbox | undefined;
  limits?: Limits | undefined;
  /** A request for a file: what it asked of which path, the real path of that, and the file's size. */
  action?: FileAction;
  area?: string;
  path?: string;
  file?: string;
  bytes?: number;
  sha256?: string;
  plugin?: string | undefined;
  task?: string | undefined;
  /** Where a hub passes a request on to: the first of the hosts' names, and how many there are. */
  hosts?: readonly string[];
  hostCount?: number;
  aclDecision?: AclDecision;
  rule?: string | null | undefined;
  denialReason?: string;
  /** The reason that the auth hook gave for a refusal. */
  hookReason?: string | undefined;
  /** Set when a named key's own rules refused, whatever the machine's would have said. */
  refusedBy?: 'key' | undefined;
  /** Set when the hub's operator answered a request, and not this machine's. */
  answeredBy?: 'hub' | undefined;
  memo?: string | undefined;
  exitCode?: number | null;
  exitCodes?: readonly number[] | undefined;
  signal?: string | undefined;
  /** Why the command was stopped, or could not start. */
  stopReason?: string | undefined;
  durationMs?: number;
  stdoutBytes?: number;
  stderrBytes?: number;
  /** How many refusals an `omitted` entry stands for. */
  count?: number;
}

export interface AuditedStage extends Pick<AuditEntry, 'argv' | 'plugin' | 'rule' | 'cwd' | 'sandbox' | 'limits'> {
  argvCut?: boolean;
}
