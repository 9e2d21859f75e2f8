import * as z from 'zod';
import {
  idempotencyKeySchema,
  jobQuerySchema,
  jobRequestSchema,
  killRequestSchema,
  listQuerySchema,
  logQuerySchema,
  previewQuerySchema,
  startRequestSchema,
  tagsRequestSchema,
} from '../../../features/jobs/schemas.ts';
import { type JobView, jobViewSchema } from '../../../features/jobs/view.ts';
import { AT_THE_GATE } from './errors.ts';
import { json, type Operation, payload, text } from './operation.ts';
import { deletedJobSchema, jobPageSchema } from './replies.ts';

const RUNNING: JobView = {
  id: 'k3x9',
  state: 'running',
  args: ['npm', 'test'],
  exitCode: null,
  signal: null,
  reason: null,
  tags: ['build'],
  createdAt: '2026-01-05T09:30:00.000Z',
  startedAt: '2026-01-05T09:30:00.000Z',
  finishedAt: null,
  duration: 10_000,
  output: '',
  stderr: '',
  outputBytes: 0,
  stderrBytes: 0,
  truncated: false,
  next: 'GET /api/jobs/k3x9?wait=30000',
};
const ENDED: JobView = { ...RUNNING, state: 'exited', exitCode: 0, finishedAt: '2026-01-05T09:30:10.000Z', next: null };

const LOCATION = { Location: "The job's path." };
const ENDED_JOB = payload('Job', jobViewSchema, ENDED);
export const LIVE_JOB = payload('Job', jobViewSchema, RUNNING);

/** The replies of whatever starts a job. */
export const STARTED_JOB = {
  200: json('The job has ended.', ENDED_JOB, LOCATION),
  202: json(
    "The job has not ended, or waits for the operator's approval. Send the request in `next`.",
    LIVE_JOB,
    LOCATION,
  ),
};

const FOR_A_QUEUE = ['no_fleet', 'fleet_unavailable', 'queue_not_found', 'key_not_relayed'] as const;

/** What the routes that make a new job share. */
export const STARTS_A_JOB = {
  query: jobQuerySchema.omit({ until: true }),
  headers: z.object({
    'Idempotency-Key': idempotencyKeySchema.optional().describe('For 24 hours, a repeat gives the same job.'),
  }),
  replies: STARTED_JOB,
  errors: [...AT_THE_GATE, 'idempotency_key_reused', 'job_not_found', ...FOR_A_QUEUE],
} satisfies Operation;

export const JOB_OPERATIONS = {
  createJob: {
    ...STARTS_A_JOB,
    errors: [
      ...STARTS_A_JOB.errors,
      'terminal_unavailable',
      'artifacts_not_allowed',
      'node_not_found',
      'node_read_only',
      'tree_too_deep',
    ],
    details: 'A job obeys the same rules as /api/exec, and outlasts the request, the client and the server.',
    body: payload('JobRequest', jobRequestSchema, { args: ['aexec', '--version'], wait: 10_000, tags: ['build'] }),
  },
  listJobs: {
    query: listQuerySchema,
    replies: { 200: json('A page of jobs.', payload('JobPage', jobPageSchema, { jobs: [ENDED], next: null })) },
  },
  getJob: { query: jobQuerySchema, replies: { 200: json('The job.', ENDED_JOB) }, errors: ['job_not_found'] },
  getJobLog: {
    query: logQuerySchema,
    replies: {
      200: {
        description: 'The bytes as the command wrote them. They are labelled as text only if they are UTF-8.',
        content: { 'text/plain': [], 'application/octet-stream': [] },
        headers: {
          'X-Offset': 'The offset of the first byte.',
          'X-Next-Offset': 'The offset to ask for next.',
          'X-Job-State': "The job's state.",
        },
      },
    },
    errors: ['job_not_found'],
  },
  followJob: {
    query: z.object({ lastEventId: z.string().optional().describe('The same as the header Last-Event-ID.') }),
    headers: z.object({ 'Last-Event-ID': z.string().optional().describe('Go on after this event.') }),
    replies: {
      200: text('Events named `state` (a job) and `output`, with JSON as their data.', 'text/event-stream'),
      204: { description: 'The job has ended, and you have seen every event.', content: {} },
    },
    errors: ['job_not_found'],
  },
  startJob: {
    query: jobQuerySchema.omit({ until: true }),
    body: payload('StartRequest', startRequestSchema, { wait: 10_000 }),
    replies: STARTED_JOB,
    errors: [...AT_THE_GATE, 'job_not_found', 'invalid_state'],
  },
  killJob: {
    query: previewQuerySchema,
    body: payload('KillRequest', killRequestSchema, { signal: 'TERM' }),
    replies: { 200: json('The job, once it is gone.', ENDED_JOB) },
    errors: ['job_not_found', 'invalid_state'],
  },
  setJobTags: {
    body: payload('TagsRequest', tagsRequestSchema, { tags: ['build'] }),
    replies: { 200: json('The job.', ENDED_JOB) },
    errors: ['job_not_found'],
  },
  deleteJob: {
    replies: { 200: json('It is deleted.', payload('DeletedJob', deletedJobSchema, { id: 'k3x9', deleted: true })) },
    errors: ['job_not_found', 'invalid_state'],
  },
} satisfies Record<string, Operation>;
