import { join } from 'node:path';
import { ECHO, startOurs } from './harness.js';
import { bundleSources } from './sources.js';

/** The server's own storage code, so that seeded rows are what it would have written. */
const STORE = ['base/store/database.ts', 'server/migrations.ts', 'features/jobs/job-table.ts'];

/**
 * Fills a config folder's database with `count` ended jobs of the main key, copies of one real run of ECHO. Every tenth
 * has failed, each has one of the tags `build.0` to `build.2`, and the oldest 60 have `rare` too.
 */
export async function seedJobs(folder, count) {
  const server = await startOurs(folder);
  const { id } = await server.call('/api/jobs', { args: ECHO });
  await server.stop();
  const { Database, JobTable, MIGRATIONS } = await import(await bundleSources(...STORE));
  const database = Database.open(join(folder, 'agent-exec.db'), MIGRATIONS);
  const table = new JobTable(database);
  const model = table.get(id);
  database.transaction(() => {
    for (let index = 1; index < count; index++) {
      const tags = [`build.${index % 3}`, ...(index <= 60 ? ['rare'] : [])];
      table.insert({ ...model, id: String(index).padStart(16, '0'), tags, state: index % 10 ? 'exited' : 'failed' });
    }
  });
  database.checkpoint();
  return folder;
}
