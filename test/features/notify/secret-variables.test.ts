import { expect, test } from 'vitest';
import { serve } from '../../support/machine.ts';

const TOKEN = 'tk-9f2c41d7e8';

test("a secret variable's value is in no notice, and not in the history of /api/exec", async () => {
  const exec = { allow: [{ rule: 'true *', env: { secret: ['DEPLOY_TOKEN'] } }], ask: ['date *'] };
  const notifiers = { log: { type: 'file', path: 'events' } };
  const machine = await serve({ exec, notifiers }, { dotEnv: `DEPLOY_TOKEN=${TOKEN}` });

  await machine.request('/api/exec', { body: { args: ['true', TOKEN], memo: TOKEN } });
  expect((await machine.request('/api/jobs')).body.jobs).toMatchObject([
    { args: ['true', '[secret]'], memo: '[secret]' },
  ]);

  await machine.job(['date', TOKEN], { memo: TOKEN });
  await expect.poll(() => machine.readConfig('events')).toContain('"args":["date","[secret]"]');
  expect(machine.readConfig('events')).not.toContain(TOKEN);
});
