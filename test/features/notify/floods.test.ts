import { join } from 'node:path';
import { expect, test } from 'vitest';
import { Database } from '../../../src/base/store/database.ts';
import { Folds } from '../../../src/features/notify/folds.ts';
import { MIGRATIONS } from '../../../src/server/migrations.ts';
import { tempFolder } from '../../support/temp.ts';
import { rig } from './rig.ts';

test.each([
  ['a named key', { origin: { keyId: 'k', name: 'loud' } }],
  ['API_KEY', {}],
])('a flood from %s pushes only its own entries out of the inbox', async (_who, fields) => {
  const { inbox, job, task } = await rig({});
  job({ id: 'quiet', origin: { keyId: 'q', name: 'quiet' } });
  task('task.failed', 'backup', { id: 'backup' });
  for (let n = 1; n <= 205; n++) job({ id: `j${n}`, args: ['make', `${n}`], ...fields });
  const ids = inbox.list().map(({ jobId }) => jobId);
  expect([ids.length, ids[0], ...ids.slice(-3)]).toEqual([200, 'j205', 'j8', 'backup', 'quiet']);
});

test('the repeats of 5,000 failures are folded, and those of further ones go out', () => {
  const database = Database.open(join(tempFolder(), 'jobs.db'), MIGRATIONS);
  const folds = new Folds(database);
  const isFolded = (n) => folds.absorb('log', { type: 'job.finished', foldKey: `${n}` }, 0);
  database.transaction(() => {
    for (let n = 1; n <= 5001; n++) isFolded(n);
  });
  expect([isFolded(5000), isFolded(5001)]).toEqual([true, false]);
});
