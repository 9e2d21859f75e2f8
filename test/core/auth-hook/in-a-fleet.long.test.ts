import { expect, test } from 'vitest';
import { AS_ADA, TOKEN, WAIT } from '../../support/auth-hook.ts';
import { startFleet } from '../../support/fleet.ts';

test("the hub's hook and the host's each get the token, and either can refuse", async (context) => {
  const authHook = { args: ['sh', '-c', 'cat >> asked; [ ! -e FREEZE ]'], timeoutMs: 30_000 };
  const settings = { authHook, exec: { allow: 'true' } };
  const { hub, hosts } = await startFleet(context, { hubSettings: { authHook }, hosts: { web: { settings } } });
  const asked = (machine) => machine.readConfig('asked').trim().split('\n').map(JSON.parse);
  const direct = async () => (await hub.request('/hosts/web/api/exec', { body: { args: ['true'] }, ...AS_ADA })).body;
  const run = async () =>
    (await hub.request('/api/fleet/runs', { body: { hosts: 'web', args: ['true'], ...WAIT }, ...AS_ADA })).body;

  expect((await direct()).exitCode).toBe(0);
  expect((await run()).groups).toMatchObject([{ exitCode: 0 }]);
  const question = { args: ['true'], username: 'ada', token: TOKEN };
  expect(asked(hub)).toMatchObject(Array(2).fill({ ...question, hosts: ['web'] }));
  expect(asked(hosts.web)).toMatchObject([question, question]);

  hosts.web.writeConfig('FREEZE', '');
  expect((await direct()).code).toBe('auth_denied');
  expect((await run()).groups).toMatchObject([{ state: 'refused' }]);
  hub.writeConfig('FREEZE', '');
  expect([(await direct()).code, (await run()).code]).toEqual(['auth_denied', 'auth_denied']);
  expect(asked(hosts.web)).toHaveLength(4);
});
