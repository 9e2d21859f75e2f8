import {
  exchangeQuerySchema,
  exchangeRequestSchema,
  resizeRequestSchema,
  screenViewSchema,
} from '../../../features/jobs/terminal/input-schemas.ts';
import { FROM_THE_AUTH_HOOK } from './errors.ts';
import { LIVE_JOB } from './job-operations.ts';
import { json, type Operation, payload } from './operation.ts';
import { echoedMemo } from './replies.ts';

const SCREEN = payload('Screen', screenViewSchema.extend(echoedMemo), {
  id: 'k3x9',
  state: 'running',
  cols: 80,
  rows: 24,
  text: '>>> 1 + 1\n2\n>>>',
  cursor: { row: 3, col: 5 },
  modes: [],
  offset: 18,
});

export const INPUT_OPERATIONS = {
  sendJobInput: {
    query: exchangeQuerySchema,
    body: payload('InputRequest', exchangeRequestSchema, { data: 'yes\n', close: true }),
    replies: { 200: json('The job. With `wait` or `until`, its previews hold the output since this write.', LIVE_JOB) },
    errors: ['job_not_found', 'invalid_state', 'input_backlog', ...FROM_THE_AUTH_HOOK],
  },
  getJobScreen: {
    replies: { 200: json('What the terminal shows, or last showed.', SCREEN) },
    errors: ['job_not_found', 'invalid_state'],
  },
  resizeJobTerminal: {
    body: payload('ResizeRequest', resizeRequestSchema, { cols: 120, rows: 40 }),
    replies: { 200: json('The screen in its new size.', SCREEN) },
    errors: ['job_not_found', 'invalid_state'],
  },
} satisfies Record<string, Operation>;
