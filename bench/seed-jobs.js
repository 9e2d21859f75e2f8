import { createRequire } from 'node:module';
import { join } from 'node:path';
import { fileURLToPath, pathToFileURL } from 'node:url';
import { build } from 'esbuild';
import { ECHO, scratchFolder, startOurs } from './harness.js';

/** The server's own storage code, so that seeded rows are what it would have written. */
async function loadStore() {
  const outfile = join(scratchFolder(), 'store.mjs');
  const contents =
    "export * from './base/store/database.ts'; export * from './server/migrations.ts';" +
    " export * from './features/jobs/job-table.ts';";
  const libsql = pathToFileURL(createRequire(import.meta.url).resolve('libsql')).href;
  await build({
    stdin: { contents, resolveDir: fileURLToPath(new URL('../src', import.meta.url)) },
    outfile,
    bundle: true,
    format: 'esm',
    platform: 'node',
    alias: { libsql },
    external: [libsql],
  });
  return import(pathToFileURL(outfile));
}

/**
 * Fills a config folder's database with `count` ended jobs of the main key, copies of one real run of ECHO. Every tenth
 * has failed, each has one of the tags `build.0` to `build.2`, and the oldest 60 have `rare` too.
 */
export async function seedJobs(folder, count) {
  const server = await startOurs(folder);
  const { id } = await server.call('/api/jobs', { args: ECHO });
  await server.stop();
  const { Database, JobTable, MIGRATIONS } = await loadStore();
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
