import type { Caller } from '../../core/keys/caller.ts';

/** What the server raises. A key raises only `custom.<name>`. */
export const SERVER_TYPES = [
  'job.queued',
  'job.started',
  'job.finished',
  'approval.requested',
  'approval.granted',
  'approval.refused',
  'task.succeeded',
  'task.failed',
  'task.gave_up',
  'task.recovered',
  'trigger.refused',
  'node.created',
  'host.away',
  'host.returned',
  'certificate.failed',
  'settings.invalid',
  'notify.failed',
] as const;
export type ServerType = (typeof SERVER_TYPES)[number];
export type CustomType = `custom.${string}`;
export type EventType = ServerType | CustomType;

export type EventData = Readonly<Record<string, unknown>>;

/** Whose word an event is. Only the server's is sure to be true. */
export type Raiser = { kind: 'server' } | { kind: 'key'; caller: Caller } | { kind: 'host'; name: string };

export interface Cause {
  /** The tasks that led to this through events, the first one first. */
  chain?: readonly string[] | undefined;
  /** The key whose job, node or own event it is. */
  caller?: Caller | undefined;
  /** Whether that job was ever started. */
  hasRun?: boolean | undefined;
}

export interface NewEvent {
  type: EventType;
  /** Small, and with no secret in it. */
  data: EventData;
  subject?: string | undefined;
  /** The `holderOf` the key that it concerns. Undefined if it is for the operator alone. */
  audience: string | undefined;
  /** Default: the server. */
  raisedBy?: Raiser | undefined;
  cause?: Cause | undefined;
  /** Default: made from `raisedBy`. */
  source?: string | undefined;
  /** Digests of the `Idempotency-Key` that `findRepeat` finds it by, and of what a repeat must send. */
  repeat?: { key: string; fingerprint: string } | undefined;
  /** An event that comes from a host keeps its own id and time. */
  id?: string | undefined;
  time?: string | undefined;
}

export interface StoredEvent extends NewEvent {
  /** Each is greater than all before it, though not by one. */
  cursor: number;
  raisedBy: Raiser;
  source: string;
  id: string;
  time: string;
}

/** CloudEvents 1.0 in JSON. `cursor` is an extension, and a text since the format's integers have 32 bits. */
export interface CloudEvent {
  specversion: '1.0';
  id: string;
  source: string;
  type: string;
  subject?: string | undefined;
  time: string;
  cursor: string;
  data: EventData;
}

/** All that a reader is shown. */
export function cloudEventOf({ id, source, type, subject, time, cursor, data }: StoredEvent): CloudEvent {
  return { specversion: '1.0', id, source, type, subject, time, cursor: String(cursor), data };
}

export function sourceOf(raiser: Raiser): string {
  if (raiser.kind === 'server') return '/server';
  if (raiser.kind === 'host') return `/hosts/${raiser.name}`;
  const { isOperator, name } = raiser.caller;
  if (isOperator) return '/operator';
  return name === undefined ? '/key' : `/keys/${encodeURIComponent(name)}`;
}
