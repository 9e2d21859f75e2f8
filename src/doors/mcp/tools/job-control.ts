import { inputRequestSchema, killRequestSchema } from '../../../features/jobs/schemas.ts';
import { describeJob, jobIdSchema } from '../job-result.ts';
import { runResult, runSchema } from '../run-result.ts';
import { defineTool, MAY_DO_ANYTHING, type ToolProvider } from '../tool.ts';

const jobInput = defineTool({
  name: 'job_input',
  title: 'Give a job input',
  description: 'Write to the input of a running job that was started with "stdin":true, or close that input.',
  annotations: MAY_DO_ANYTHING,
  input: inputRequestSchema.omit({ memo: true }).extend({ id: jobIdSchema }),
  output: runSchema,
  async call({ id, data = '', close = false }, { parts: { jobs }, origin }) {
    const job = jobs.get(origin.caller, id);
    await jobs.input(job, data, close);
    return runResult(describeJob(jobs, job, 0));
  },
});

const jobKill = defineTool({
  name: 'job_kill',
  title: 'Stop a job',
  description: 'Stop a job and the processes that it started, or call off one that still waits.',
  annotations: { readOnlyHint: false, destructiveHint: true, idempotentHint: true, openWorldHint: false },
  input: killRequestSchema.omit({ memo: true }).extend({ id: jobIdSchema }),
  output: runSchema,
  async call({ id, signal = 'TERM' }, { parts: { jobs }, origin }) {
    return runResult(describeJob(jobs, await jobs.kill(jobs.get(origin.caller, id), `SIG${signal}`)));
  },
});

export const jobControlTools: ToolProvider = () => [jobInput, jobKill];
