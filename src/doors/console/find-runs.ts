import { setImmediate as nextTurn } from 'node:timers/promises';
import type { JobFilter, JobPage } from '../../features/jobs/job-table.ts';
import type { Ledger } from '../../features/jobs/ledger.ts';

const MAX_STRETCHES = 25;

/** Fills a page from stretches of the history, and lets other work run between them. A long search goes on by cursor. */
export async function findRuns(ledger: Pick<Ledger, 'page'>, filter: JobFilter): Promise<JobPage> {
  let { jobs, next } = ledger.page(filter);
  for (let read = 1; read < MAX_STRETCHES && next !== undefined && jobs.length < filter.limit; read++) {
    await nextTurn();
    const more = ledger.page({ ...filter, cursor: next, limit: filter.limit - jobs.length });
    jobs = [...jobs, ...more.jobs];
    next = more.next;
  }
  return { jobs, next };
}
