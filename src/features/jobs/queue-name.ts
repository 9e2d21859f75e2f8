import * as z from 'zod';
import { HUB_OWNER } from '../../core/keys/relay.ts';
import type { Job } from './job.ts';

/** Any short text passes, so that a wrong name gets the error that lists the right ones. */
export const askedQueueSchema = z
  .string('expected the name of a queue, such as "build"')
  .regex(/^[^\p{Cc}]{1,64}$/u, 'the name of a queue has 1 to 64 characters');

/** On a host: it took this job from one of its hub's queues. */
export function isFromQueue({ owner, origin }: Pick<Job, 'owner' | 'origin'>): boolean {
  return owner === HUB_OWNER && origin.endpoint.startsWith('queue:');
}
