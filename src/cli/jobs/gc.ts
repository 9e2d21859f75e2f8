import { formatCount, formatSize } from '../../base/config/units.ts';
import { ENDED_STATES } from '../../features/jobs/job.ts';
import type { Handler } from '../handler.ts';
import { type ApiClient, jobPath } from './client.ts';
import { clientCommand, durationOption } from './client-command.ts';
import { ClientError, usageError } from './client-error.ts';
import type { JOB_GC } from './commands.ts';

interface Freed {
  jobs: number;
  bytes: number;
}

export const run: Handler<typeof JOB_GC> = clientCommand(async ({ client, printer }, { olderThan, dryRun = false }) => {
  const olderThanMs = durationOption('--older-than', olderThan);
  const { jobs, bytes } = client.isLocal
    ? await client.ask<Freed>(
        { method: 'POST', path: '/jobs/gc', body: { olderThanMs, dryRun }, patienceMs: 0 },
        'jobs',
      )
    : await deleteOneByOne(client, olderThanMs, dryRun);
  await printer.report({ ok: true, dryRun, jobs, bytes }, () => [
    `${dryRun ? 'Would delete' : 'Deleted'} ${formatCount(jobs, 'job')} (${formatSize(bytes)}).`,
  ]);
});

/** A key may not sweep a server, but it may delete its own jobs. */
async function deleteOneByOne(client: ApiClient, olderThanMs: number | undefined, dryRun: boolean): Promise<Freed> {
  if (olderThanMs === undefined) throw usageError('With --url, say how old: --older-than 30d');
  const cutoff = Date.now() - olderThanMs;
  const freed = { jobs: 0, bytes: 0 };
  let cursor: string | undefined;
  do {
    const page = await client.list({ state: ENDED_STATES, limit: 1000, cursor });
    for (const job of page.jobs.filter(({ finishedAt }) => Date.parse(finishedAt ?? '') <= cutoff)) {
      try {
        if (!dryRun) await client.ask<{ deleted: true }>({ method: 'DELETE', path: jobPath(job.id) }, 'deleted');
      } catch (error) {
        if (!(error instanceof ClientError)) throw error;
        if (error.code === 'job_not_found') continue;
        throw new ClientError(error.code, `Stopped after deleting ${freed.jobs}: ${error.message}`, error.details);
      }
      freed.jobs++;
      if (!job.mode) freed.bytes += job.outputBytes + job.stderrBytes;
    }
    cursor = page.next ?? undefined;
  } while (cursor);
  return freed;
}
