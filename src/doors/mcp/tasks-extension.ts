import { type DetailedTask, type Task, TasksExtension } from '@modelcontextprotocol/server/ext/tasks';
import { ApiError } from '../../base/errors/api-error.ts';
import { hasEnded, type Job } from '../../features/jobs/job.ts';
import { describeJob } from './job-result.ts';
import { runResult } from './run-result.ts';
import type { McpVisit } from './tool.ts';

const POLL_INTERVAL_MS = 1000;

/** An MCP task is a job under its own id: it has no state besides, so it is as durable, and bound to the same key. */
export function tasksExtension({ parts: { jobs, settings }, origin }: McpVisit): TasksExtension {
  function find(id: string): Job | undefined {
    try {
      return jobs.get(origin.caller, id);
    } catch (error) {
      if (error instanceof ApiError && error.code === 'job_not_found') return undefined;
      throw error;
    }
  }

  function summary(job: Job): Task {
    const { message = `The job's state is ${job.state}.` } = jobs.view(job, 0);
    return {
      taskId: job.id,
      status: 'working',
      statusMessage: message,
      createdAt: new Date(job.createdAt).toISOString(),
      lastUpdatedAt: new Date(job.finishedAt ?? job.startedAt ?? job.createdAt).toISOString(),
      ttlMs: settings.current.settings.jobs.keepFor,
      pollIntervalMs: POLL_INTERVAL_MS,
    };
  }

  function detail(job: Job): DetailedTask {
    if (!hasEnded(job)) return { ...summary(job), status: 'working' };
    if (job.reason === 'requested') return { ...summary(job), status: 'cancelled' };
    return { ...summary(job), status: 'completed', result: runResult(describeJob(jobs, job)) };
  }

  return new TasksExtension({
    create: async ({ context }) => summary(jobs.get(origin.caller, String(context?.id))),
    async get(id) {
      const job = find(id);
      return job && detail(job);
    },
    // No task asks the client for input. Above all, an approval is never the client's to give.
    update: async (id) => find(id) !== undefined,
    async cancel(id) {
      const job = find(id);
      if (job && !hasEnded(job) && job.state !== 'created') await jobs.kill(job);
      return job !== undefined;
    },
  });
}
