import * as z from 'zod';
import type { Caller } from '../../../core/keys/caller.ts';
import { queuesOf } from '../queues/admit.ts';
import type { HubParts } from './hub.ts';

const queueViewSchema = z.object({
  name: z.string(),
  depth: z.int().describe('Jobs that wait for a host, of all keys.'),
  running: z.int(),
  oldestWaitMs: z.int().nullable().describe('Null if no job waits.'),
  workers: z.object({ online: z.int(), away: z.int() }).describe('Its hosts.'),
});

export const queueListSchema = z.object({
  queues: z.array(queueViewSchema),
  fault: z.string().optional().describe('For the operator: why jobs reach no host.'),
});

export type QueueView = z.output<typeof queueViewSchema>;
export type QueueList = z.output<typeof queueListSchema>;

/** The queues that the caller may use. The operator also sees one that has lost its last host, but still has jobs. */
export function listQueues(parts: HubParts, caller: Caller): QueueList {
  const { jobs, roster, link } = parts;
  const depths = new Map(jobs.ledger.table.queueDepths().map((depth) => [depth.queue, depth]));
  const names = new Set([...queuesOf(parts, caller), ...(caller.isOperator ? depths.keys() : [])]);
  const queues = [...names].sort().map((name): QueueView => {
    const { waiting = 0, running = 0, firstQueuedAt = null } = depths.get(name) ?? {};
    const members = roster.membersOf(name);
    const online = members.filter((host) => link.isOnline(host.name)).length;
    const oldestWaitMs = firstQueuedAt === null ? null : Math.max(0, Date.now() - firstQueuedAt);
    return { name, depth: waiting, running, oldestWaitMs, workers: { online, away: members.length - online } };
  });
  return { queues, fault: caller.isOperator ? (link.fault ?? link.work.fault) : undefined };
}
