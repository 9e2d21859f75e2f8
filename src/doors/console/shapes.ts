// What the console's routes answer. The browser app imports these types, and nothing else of the server's doors.

import type { FileAction } from '../../core/audit/audit-entry.ts';
import type { KeySummary } from '../../core/keys/key-use.ts';
import type { RuleList } from '../../core/policy/syntax.ts';
import type { FullSandbox } from '../../core/sandbox/full-sandbox.ts';
import type { Limits } from '../../core/sandbox/settings.ts';
import type { FrequentRefusal } from '../../features/advice/frequent-refusals.ts';
import type { RuleWarning } from '../../features/advice/lint.ts';
import type { RuleGroup } from '../../features/advice/rule-groups.ts';
import type { WorkspaceSummary } from '../../features/advice/workspace-summary.ts';
import type { JobView } from '../../features/jobs/view.ts';
import type { InboxEntry } from '../../features/notify/inbox.ts';
import type { TaskView } from '../../features/tasks/view.ts';
import type { ServerStatus } from '../control/status.ts';

export type Topic =
  | 'summary'
  | 'runs'
  | 'approvals'
  | 'tasks'
  | 'settings'
  | 'refusals'
  | 'activity'
  | 'files'
  | 'keys'
  | 'inbox'
  | 'hosts'
  | 'nodes'
  | 'pairing'
  | 'fleet-runs'
  | 'host-requests'
  | `run:${string}`;

/** The one event of the stream: what to fetch again, and the server's clock. */
export interface Pulse {
  topics: Topic[];
  now: number;
}

export interface Summary extends Omit<ServerStatus, 'uptimeMs'> {
  hostname: string;
  system: string;
  startedAt: string;
  /** How to type `aexec` on the machine. */
  cli: string;
  unread: number;
  hasRules: boolean;
  hasRuns: boolean;
  /** On a hub: what waits for its operator. */
  waitingAtHub?: { approvals: number; pairings: number } | undefined;
  /** On a host: where it connects to. */
  hubAddress?: string | undefined;
}

export interface RunRow
  extends Pick<
    JobView,
    'id' | 'state' | 'args' | 'pipe' | 'exitCode' | 'reason' | 'createdAt' | 'startedAt' | 'duration' | 'queue' | 'host'
  > {
  /** A key's name, `API_KEY`, `operator`, or what started a task. */
  sender: string;
  task?: string | undefined;
  memo?: string | undefined;
  tags: readonly string[];
  /** Its workspace or container, or else `sandbox`. Undefined if it has none. */
  confinedBy?: string | undefined;
  hasTerminal?: true | undefined;
}

/** How a command is confined. Release 0.3.0 stored at most whether it had a sandbox. */
export interface Confined {
  sandboxed?: boolean | undefined;
  sandbox?: FullSandbox | undefined;
  limits?: Limits | undefined;
}

export interface RunPage {
  runs: RunRow[];
  next: number | null;
}

export interface RunDetail extends JobView, Confined {
  sender: string;
  cwd: string;
  rule: string;
  sourceIp: string | undefined;
  hasEnded: boolean;
  /** The names of those that the request set. */
  variables?: string[] | undefined;
}

export interface Notification extends InboxEntry {
  /** The run that it is about, while that is kept. */
  run: RunRow | undefined;
}

/** A command of `/api/exec` that has not ended. It has no page until then. */
export interface OpenCall {
  id: string;
  args: readonly string[];
  pipe?: RunRow['pipe'];
  sender: string;
  startedAt: string;
  confinedBy?: RunRow['confinedBy'];
}

export interface Present {
  running: RunRow[];
  calls: OpenCall[];
  waiting: RunRow[];
  latest: RunRow[];
}

/** A request for a file. Its path starts with the area. */
export interface FileRow {
  action: FileAction;
  path: string;
  sender: string;
  at: string;
  bytes: number | undefined;
  refusal: string | undefined;
  memo: string | undefined;
}

/** The bytes `from` to `to` of a log that now reaches from `start` to `end`. */
export interface LogPage {
  from: number;
  to: number;
  start: number;
  end: number;
  text: string;
}

export type ActivityRange = 'hour' | 'day' | 'week';

export interface ActivityBucket {
  at: number;
  runs: number;
  refusals: number;
}

export interface Activity {
  bucketMs: number;
  buckets: ActivityBucket[];
  state: 'ready' | 'reading' | 'off';
}

export interface TaskDetail extends TaskView {
  args: readonly string[];
  isAtBoot: boolean;
  /** Newest first. */
  recent: RunRow[];
}

export interface PolicyReport {
  /** `summary` says in a few words what a kit allows. */
  groups: (RuleGroup & { summary: string[] })[];
  warnings: RuleWarning[];
  workspaces: WorkspaceSummary[];
}

export interface Refusals {
  suggestions: FrequentRefusal[];
  more: number;
}

export interface Judgement extends Confined {
  args: string[];
  decision: RuleList;
  rule: string | null;
  reason?: string | undefined;
  cwd?: string | undefined;
}

export interface KeyReport {
  main: Pick<KeySummary, 'keyId' | 'lastUsedAt'>;
  keys: KeySummary[];
}

/** What a new key can be given on this machine. */
export interface KeyChoices {
  workspaces: string[];
  files: string[];
  hasTasks: boolean;
  isHub: boolean;
}

export interface NewKey {
  name: string;
  /** It holds the key. */
  prompt: string;
  warnings: string[];
  /** Whether the prompt's address is a loopback one. */
  isLocal: boolean;
}

export interface RunFilters {
  keys: { name: string; owner: string }[];
  tasks: string[];
}
