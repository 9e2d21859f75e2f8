import type { ErrorCode } from './errors.ts';
import type { Operation } from './operation.ts';

const ON_THE_WAY: readonly ErrorCode[] = [
  'no_fleet',
  'fleet_unavailable',
  'host_not_found',
  'key_not_relayed',
  'link_busy',
  'host_offline',
  'host_lost',
  'host_incompatible',
  'host_reply_invalid',
];

const DETAILS =
  'A hub passes it on to that host, which decides by its own rules. Every route for commands, jobs, tasks, files, ' +
  "rules and guides works in the same way after `/hosts/{name}`, which also goes before the paths in a host's replies.";

/** A route of a host, as its hub serves it. */
export function onHost(operation: Operation): Operation {
  return { ...operation, details: DETAILS, errors: [...(operation.errors ?? []), ...ON_THE_WAY] };
}
