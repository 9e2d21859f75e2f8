import * as z from 'zod';

/** Any short text passes, so that a wrong name gets the error that lists the right ones. */
export const askedQueueSchema = z
  .string('expected the name of a queue, such as "build"')
  .regex(/^[^\p{Cc}]{1,64}$/u, 'the name of a queue has 1 to 64 characters');
