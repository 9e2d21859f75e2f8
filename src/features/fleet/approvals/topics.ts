import * as z from 'zod';
import { JOB_STATES } from '../../jobs/job.ts';
import type { Topic } from '../link/link.ts';

export const MAX_LISTED_REQUESTS = 100;

const idSchema = z.string().regex(/^\w{1,64}$/);
const timeSchema = z.iso.datetime();

/** All that the operator must see, in the host's own words. The link bounds its size. */
const requestSchema = z.object({
  id: idSchema,
  args: z.array(z.string()).min(1),
  cwd: z.string(),
  stdin: z.string().nullable(),
  env: z.record(z.string(), z.string()).optional(),
  sandboxed: z.boolean(),
  /** Its sandbox and its limits, as text. */
  confinement: z.object({ sandbox: z.string().optional(), limits: z.string().optional() }),
  key: z.string().nullable(),
  keyId: z.string(),
  rule: z.string(),
  task: z.string().nullable(),
  memo: z.string().nullable(),
  createdAt: timeSchema,
  expiresAt: timeSchema,
});

export type WaitingRequest = z.output<typeof requestSchema>;

const waitingSchema = z.object({ hubApproves: z.boolean(), requests: z.array(requestSchema).max(MAX_LISTED_REQUESTS) });

export const WAITING_REQUESTS: Topic<object, z.output<typeof waitingSchema>> = {
  name: 'approvals',
  request: z.object({}),
  reply: waitingSchema,
};

/** It has no way to say "always". */
const answerSchema = z.object({ id: idSchema, isApproved: z.boolean(), reason: z.string().max(1000).optional() });

const outcomeSchema = z.object({
  state: z.enum(JOB_STATES),
  reason: z.string().max(2000).optional(),
  message: z.string().max(2000).optional(),
});

export type Answer = z.output<typeof answerSchema>;
export type Outcome = z.output<typeof outcomeSchema>;

export const ANSWER_REQUEST: Topic<Answer, Outcome> = {
  name: 'answer-approval',
  request: answerSchema,
  reply: outcomeSchema,
};
