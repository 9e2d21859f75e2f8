import { join } from 'node:path';
import { expect, test } from 'vitest';
import { EventStream } from '../../../src/base/events/event-stream.ts';
import { Database, StorageError } from '../../../src/base/store/database.ts';
import { ENDED_STATES, JOB_STATES } from '../../../src/features/jobs/job.ts';
import { Ledger } from '../../../src/features/jobs/ledger.ts';
import { TRANSITIONS, transit } from '../../../src/features/jobs/life.ts';
import { MIGRATIONS } from '../../../src/server/migrations.ts';
import { tempFolder } from '../../support/temp.ts';

const fields = (id) => ({
  id,
  mode: 'job',
  owner: 'main',
  origin: { keyId: 'k' },
  args: ['a'],
  tags: [],
  createdAt: 1,
});

/** A real ledger. `heard` has the steps that ran and the states that were published, in order. */
function ledgerWith(steps = {}) {
  const folder = tempFolder();
  const heard = [];
  const errors = [];
  const events = new EventStream((error) => errors.push(error));
  events.subscribe(({ job }) => heard.push(`published ${job.state}`));
  const logger = { error: (line) => errors.push(line) };
  const ledger = new Ledger({
    database: Database.open(join(folder, 'db'), MIGRATIONS),
    events,
    logger,
    jobsFolder: folder,
  });
  for (const { before = [], alongside = [], after = [] } of Object.values(TRANSITIONS)) {
    for (const name of [...before, ...alongside, ...after])
      ledger.followUps.provide({ [name]: () => void heard.push(name) });
  }
  ledger.followUps.provide(steps);
  const running = (id) => ledger.move('launch', ledger.add('enqueue', fields(id)), {});
  return { ledger, heard, errors, running };
}

test('these are all the ways from one state to another', () => {
  const isPossible = (from, state) =>
    Object.keys(TRANSITIONS).some((name) => {
      try {
        return transit(name, from, fields('a'), { state }).state === state;
      } catch {
        return false;
      }
    });
  const ways = ['new', ...JOB_STATES].map((from) => [from, JOB_STATES.filter((to) => isPossible(from, to)).join(' ')]);
  expect(Object.fromEntries(ways)).toEqual({
    new: 'created pending queued exited killed failed',
    created: 'pending queued killed failed',
    pending: 'queued killed refused',
    queued: 'pending running killed failed refused skipped',
    running: 'queued exited killed failed refused',
    ...Object.fromEntries(ENDED_STATES.map((state) => [state, ''])),
    failed: 'exited killed failed refused',
  });
});

test('every end of a job is announced and settled as it is stored, and lets the queue move', () => {
  const endings = Object.entries(TRANSITIONS).filter(
    ([name, { to }]) => name !== 'record' && name !== 'correct' && ENDED_STATES.includes(to[0]),
  );
  expect(endings).toHaveLength(5);
  for (const [, { from, alongside, after }] of endings) {
    expect(alongside).toEqual([...(from.includes('pending') ? ['announceAnswer'] : []), 'announceEnd', 'settleRun']);
    expect(after).toContain('advanceQueue');
  }
});

test('the ledger makes no change that the table lacks, nor one from a state that the job has left', () => {
  const { ledger } = ledgerWith();
  const queued = ledger.add('enqueue', fields('a'));
  expect(() => ledger.move('approve', queued, {})).toThrow('from queued to queued');
  expect(() => ledger.move('launch', queued, { state: 'exited' })).toThrow('from queued to exited');
  expect(ledger.amend(queued, { state: 'running' }).state).toBe('queued');
  ledger.move('callOff', queued, {});
  expect(() => ledger.move('launch', queued, {})).toThrow('not queued any more');
  expect(ledger.get('a')).toMatchObject({ state: 'killed', finishedAt: expect.any(Number) });
});

test('steps run in the order of the table, and nobody hears of an end before it is stored', () => {
  const { ledger, heard, running } = ledgerWith();
  const job = running('a');
  heard.length = 0;
  ledger.end(job, { state: 'exited' });
  expect(heard.join()).toBe(
    'saveOutputFile,announceEnd,settleRun,published exited,advanceQueue,keepServiceUp,sweepSoon',
  );
});

test('an end and what is stored alongside it are kept together or not at all', () => {
  let isFull = true;
  const settleRun = () => {
    ledger.add('retry', fields('b'));
    if (isFull) throw new StorageError('full');
    return { retriedAs: 'b' };
  };
  const { ledger, heard, running } = ledgerWith({ settleRun });
  const job = running('a');
  heard.length = 0;
  ledger.end(job, { state: 'exited' });
  expect([ledger.get('a').state, ledger.table.get('a').state, ledger.get('b')]).toEqual([
    'exited',
    'running',
    undefined,
  ]);
  expect(heard).not.toContain('advanceQueue');
  isFull = false;
  expect([ledger.get('a').retriedAs, ledger.get('b').state]).toEqual(['b', 'queued']);
  expect(heard.filter((step) => step === 'saveOutputFile')).toHaveLength(1);
});

test('a step with a fault of its own is logged, and holds up neither the job nor the other steps', () => {
  const { ledger, heard, errors, running } = ledgerWith({ announceEnd: () => JSON.parse('{') });
  ledger.end(running('a'), { state: 'exited' });
  expect([ledger.table.get('a').state, errors]).toEqual(['exited', [expect.stringContaining('announceEnd failed')]]);
  expect(heard).toContain('settleRun');
});
