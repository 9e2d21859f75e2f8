// The hub pulls from JetStream for each host that has a free slot. A host cannot be let at JetStream itself: with
// nats-server 2.9, its acknowledgement can remove another queue's message, and its pulls can crowd out every other host's.
// The hub asks all these questions, so they cost a host none of its allowance.

import * as z from 'zod';
import { queueNameSchema } from '../../names.ts';
import type { Topic } from '../link.ts';

const nothing = z.object({});

export const YOUR_QUEUES: Topic<{ queues: readonly string[] }, object> = {
  name: 'your-queues',
  request: z.object({ queues: z.array(queueNameSchema) }),
  reply: nothing,
};

/** The host answers once it has a free slot, and says for how many offers it waits. */
export const FREE_SLOT: Topic<object, { slots: number }> = {
  name: 'free-slot',
  request: nothing,
  reply: z.object({ slots: z.int().min(1) }),
};

/** The host answers once it has dealt with the offer, and with `againInMs` if it gives that back. */
export const OFFER: Topic<{ queue: string; jobId: string }, { againInMs?: number | undefined }> = {
  name: 'offer',
  request: z.object({ queue: queueNameSchema, jobId: z.string().max(100) }),
  reply: z.object({ againInMs: z.number().optional() }),
};
