import * as z from 'zod';
import { taskRunRequestSchema, taskViewSchema } from '../../../features/tasks/view.ts';
import { STARTS_A_JOB } from './job-operations.ts';
import { json, type Operation, payload } from './operation.ts';
import { echoedMemo } from './replies.ts';

const TASK_LIST = payload('TaskList', z.object({ tasks: z.array(taskViewSchema), ...echoedMemo }), {
  tasks: [{ name: 'deploy', params: {}, canRun: true, ask: false, nextRun: null, lastRun: null }],
});

export const TASK_OPERATIONS = {
  listTasks: { replies: { 200: json('The tasks.', TASK_LIST) }, errors: ['settings_invalid'] },
  runTask: {
    ...STARTS_A_JOB,
    details: 'The operator fixes the command. You choose when it runs, and the values of its parameters.',
    body: payload('TaskRunRequest', taskRunRequestSchema, { params: { branch: 'main' }, wait: 10_000 }),
    errors: [
      ...STARTS_A_JOB.errors,
      'invalid_param',
      'task_not_allowed',
      'task_not_found',
      'task_unsafe',
      'invalid_state',
    ],
  },
} satisfies Record<string, Operation>;
