import * as z from 'zod';
import { hostPageSchema, hostQuerySchema } from '../../../features/fleet/hub/host-list.ts';
import { queueListSchema } from '../../../features/fleet/hub/queue-list.ts';
import {
  runListQuerySchema,
  runPageSchema,
  runQuerySchema,
  runRequestSchema,
  runViewSchema,
} from '../../../features/fleet/runs/schemas.ts';
import { killRequestSchema } from '../../../features/jobs/schemas.ts';
import { FROM_THE_AUTH_HOOK } from './errors.ts';
import { STARTS_A_JOB } from './job-operations.ts';
import { json, type Operation, payload } from './operation.ts';
import { echoedMemo } from './replies.ts';

const ON_A_HUB = ['no_fleet', 'fleet_unavailable'] as const;
const SELECTING = [...ON_A_HUB, 'invalid_selector', 'host_not_found', 'no_hosts'] as const;
const ID = 'k3x9w2m8q1z7c4v6';

const HOST_PAGE = payload('HostPage', z.object({ ...hostPageSchema.shape, ...echoedMemo }), {
  hosts: [
    { name: 'web-1', tags: { role: 'web' }, online: true, version: '1.0.0', lastSeen: '2026-01-31T14:00:00.000Z' },
  ],
  next: null,
});

const QUEUE_LIST = payload('QueueList', queueListSchema.extend(echoedMemo), {
  queues: [{ name: 'build', depth: 3, running: 4, oldestWaitMs: 12_000, workers: { online: 2, away: 0 } }],
});

const RUN = payload('FleetRun', runViewSchema.extend(echoedMemo), {
  id: ID,
  state: 'succeeded',
  counts: { succeeded: 2 },
  groups: [{ hosts: ['web-1', 'web-2'], state: 'exited', exitCode: 0, output: 'hello\n', stderr: '' }],
  next: null,
});

const RUN_PAGE = payload('FleetRunPage', runPageSchema.extend(echoedMemo), {
  runs: [
    {
      id: ID,
      state: 'succeeded',
      counts: { succeeded: 2 },
      hosts: 'web-*',
      command: 'uptime',
      createdAt: '2026-01-31T14:00:00.000Z',
    },
  ],
  next: null,
});

export const FLEET_OPERATIONS = {
  listHosts: {
    query: hostQuerySchema,
    replies: { 200: json('The hosts that this key reaches.', HOST_PAGE) },
    errors: [...SELECTING, 'key_not_relayed'],
  },
  listQueues: { replies: { 200: json('The queues that this key may use.', QUEUE_LIST) }, errors: ON_A_HUB },
  createFleetRun: {
    details: 'Each host decides for itself, and runs it at most once. Every host is in one group of the reply.',
    headers: STARTS_A_JOB.headers,
    body: payload('FleetRunRequest', runRequestSchema, { hosts: 'web-*', args: ['aexec', '--version'] }),
    replies: {
      200: json('It has ended on every host.', RUN, { Location: 'The run.' }),
      202: json('It goes on. Send `next`.', RUN, { Location: 'The run.' }),
    },
    errors: [
      ...SELECTING,
      ...FROM_THE_AUTH_HOOK,
      'invalid_args',
      'command_not_allowed',
      'command_denied',
      'task_not_allowed',
      'key_not_relayed',
      'run_not_found',
      'idempotency_key_reused',
      'too_many_fleet_runs',
      'settings_invalid',
      'audit_unavailable',
      'server_stopping',
    ],
  },
  listFleetRuns: { query: runListQuerySchema, replies: { 200: json('The runs.', RUN_PAGE) }, errors: ON_A_HUB },
  getFleetRun: {
    query: runQuerySchema,
    replies: { 200: json('The run.', RUN) },
    errors: [...SELECTING, 'run_not_found'],
  },
  killFleetRun: {
    details: 'No further host starts. A host that is away gets the kill when it returns.',
    query: runQuerySchema.pick({ wait: true, maxBytes: true }),
    body: payload('FleetKillRequest', killRequestSchema.extend({}), { signal: 'TERM' }),
    replies: { 200: json('The run, once it has ended or the wait is over.', RUN) },
    errors: [...ON_A_HUB, 'run_not_found', 'invalid_state'],
  },
} satisfies Record<string, Operation>;
