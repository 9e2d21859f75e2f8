import { expect, test } from 'vitest';
import { timeLimitOrder } from '../../../src/features/jobs/supervisor/protocol.ts';
import { TASKS_SECTION } from '../../../src/features/tasks/settings.ts';

const LONGEST = 2_147_483_647;
const read = (timeoutMs) => TASKS_SECTION.shape.tasks.parse({ t: { args: ['true'], timeoutMs } }).t.timeoutMs;

test('only "none" lifts the time limit, and the longest number is still one', () => {
  expect(timeLimitOrder(read('none'))).toEqual({ timeoutMs: LONGEST, isUnlimited: true });
  expect(timeLimitOrder(read(LONGEST))).toEqual({ timeoutMs: LONGEST });
  expect(() => read(LONGEST + 1)).toThrow();
});
