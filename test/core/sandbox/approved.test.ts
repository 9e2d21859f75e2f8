import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { serve } from '../../support/machine.ts';
import { operatorOf } from '../../support/operator.ts';
import { needTool } from '../../support/tools.ts';

test("an approved command does not shed its rule's sandbox by breaking the rule's limits", async (context) => {
  needTool(context, 'bwrap');
  const machine = await serve({ exec: { allow: [{ rule: 'touch *', options: [], sandbox: true }], ask: ['touch *'] } });
  const { id } = (await machine.exec(['touch', '-m', 'a'])).body;
  await operatorOf(machine).approve(id);
  expect((await machine.ended(id)).stderr).toContain('Read-only file system');
  expect(existsSync(join(machine.work, 'a'))).toBe(false);
});

test('a request says that it is sandboxed, and its approval does not hold without the sandbox', async (context) => {
  needTool(context, 'bwrap');
  const machine = await serve({ exec: { ask: ['touch *'], sandbox: true } });
  const { id } = (await machine.exec(['touch', 'a'])).body;
  expect((await machine.cli('approvals')).stdout).toContain('Sandbox:  yes');
  machine.writeSettings({ exec: { ask: ['touch *'] } });
  expect((await machine.cli('approve', id)).code).toBe(1);
  expect(await machine.ended(id)).toMatchObject({ state: 'refused', reason: 'approval_outdated' });
  expect(existsSync(join(machine.work, 'a'))).toBe(false);
});

test('"always" for a sandboxed command is asked again once the sandbox is gone', async (context) => {
  needTool(context, 'bwrap');
  const machine = await serve({ exec: { ask: ['true'], sandbox: true } });
  const outcomes = async () => {
    const { decision } = (await machine.request('/api/acl/check', { body: { args: ['true'] } })).body;
    const { status, body } = await machine.exec(['true']);
    if (status === 202) await machine.cli('approve', body.id, '--always');
    return `${decision} ${status}`;
  };
  expect([await outcomes(), await outcomes()]).toEqual(['ask 202', 'allow 200']);
  machine.writeSettings({ exec: { ask: ['true'] } });
  expect([await outcomes(), await outcomes()]).toEqual(['ask 202', 'allow 200']);
});
