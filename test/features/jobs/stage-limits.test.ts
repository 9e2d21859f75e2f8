import { expect, test } from 'vitest';
import { allowing, serve } from '../../support/machine.ts';
import { needTool } from '../../support/tools.ts';

test('a job names the limit that ended a later stage of its pipeline', async (context) => {
  needTool(context, 'prlimit');
  const first = { rule: 'head *', limits: { fileSize: 1000 } };
  const machine = await serve(
    allowing(first, { rule: 'cat', stdin: true }, { rule: 'tee big', stdin: true, limits: { fileSize: 4096 } }),
  );
  const { body } = await machine.job(['head', '-c', '9999', '/dev/zero'], { pipe: [['cat'], ['tee', 'big']] });
  expect((await machine.ended(body.id)).message).toContain('its limit of 4096 bytes');
});
