import { expect, test } from 'vitest';
import { awaitRun } from '../../../src/cli/fleet/run-calls.ts';

const SENT = { id: 'r1', counts: { sent: 3 }, next: 'GET …' };
const RUNNING = { ...SENT, counts: { running: 3 } };
const ENDED = { id: 'r1', counts: { succeeded: 3 }, next: null };

test.each([
  ['a run that ends at once shows no progress', [ENDED], []],
  ['a longer run shows each state once', [RUNNING, RUNNING, ENDED], ['Run r1: 3 running.']],
])('%s', async (_name, replies, expected) => {
  const notes = [];
  const printer = { isForPeople: true, note: (line) => notes.push(line) };
  expect(await awaitRun({ printer, client: { ask: async () => replies.shift() } }, SENT)).toBe(ENDED);
  expect(notes).toEqual(expected);
});
