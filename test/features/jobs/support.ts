import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from 'vitest';
import { Database } from '../../../src/base/store/database.ts';
import { JobTable } from '../../../src/features/jobs/job-table.ts';
import { MIGRATIONS } from '../../../src/server/migrations.ts';
import { allowing } from '../../support/machine.ts';

export const ANYTHING = allowing('*');
export const UNTIL_GO = 'until [ -e go ]; do sleep 0.05; done';
export const sh = (script) => ['sh', '-c', script];
export const go = (machine) => writeFileSync(join(machine.work, 'go'), '');

export function readWork(machine, name) {
  const file = join(machine.work, name);
  return existsSync(file) ? readFileSync(file, 'utf8') : '';
}

/** A job that is surely running, with its own pid and its supervisor's. */
export async function runningJob(machine, script = UNTIL_GO, fields = {}) {
  const { id } = (await machine.job(sh(`echo $$ $PPID up >&2; ${script}`), { wait: 0, ...fields })).body;
  const { body } = await machine.request(`/api/jobs/${id}?until=up&wait=55000`);
  expect(body.matched).toBe(true);
  const [pid, supervisor] = body.stderr.split(' ').map(Number);
  return { id, pid, supervisor };
}

/** With the server stopped. `edit` gives the fields to change in each job. */
export function editStoredJobs(machine, edit) {
  const table = new JobTable(Database.open(machine.config('agent-exec.db'), MIGRATIONS));
  for (const job of table.page({ limit: 1000 }).jobs) table.update({ ...job, ...edit(job) }, job);
}
