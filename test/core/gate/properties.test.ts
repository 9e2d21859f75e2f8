import fc from 'fast-check';
import { expect, test } from 'vitest';
import { serve } from '../../support/machine.ts';
import { operatorOf } from '../../support/operator.ts';

const program = fc.constantFrom('echo', 'echo', 'true', '/bin/echo');
const command = fc
  .tuple(program, fc.array(fc.constantFrom('a', 'b', '-n', 'a b'), { maxLength: 2 }))
  .map((parts) => parts.flat());
const rule = fc.oneof(
  fc.constantFrom('*', 'echo *', '/^echo a/', '/b$/'),
  fc
    .tuple(program, fc.array(fc.constantFrom('a', 'b', '-n', '*', 'a*'), { maxLength: 2 }))
    .map((parts) => parts.flat().join(' ')),
);
const rules = (maxLength) => fc.array(rule, { maxLength });
const RANK = { deny: 0, ask: 1, allow: 2 };

test('check agrees with what runs, a key never exceeds the machine, and a deny rule never widens', async () => {
  const machine = await serve({ rateLimit: null });
  const operator = operatorOf(machine);
  const seen = new Set();
  const verdict = async (args, key) => {
    const { decision } = (await machine.request('/api/acl/check', { key, body: { args } })).body;
    expect((await machine.exec(args, { key })).status).toBe({ allow: 200, ask: 202, deny: 403 }[decision]);
    seen.add(decision);
    return RANK[decision];
  };
  const write = (exec) => machine.writeSettings({ exec, approvals: { timeoutMs: 1, maxPending: 10_000 } });
  let keys = 0;
  const world = fc.record({ allow: rules(4), ask: rules(1), deny: rules(1) });
  await fc.assert(
    fc.asyncProperty(world, rules(3), rule, command, async (exec, keyRules, extraDeny, args) => {
      const key = await operator.createKey(`key${keys++}`, { allow: keyRules });
      write(exec);
      const whole = await verdict(args);
      expect(await verdict(args, key)).toBeLessThanOrEqual(whole);
      write({ ...exec, deny: [...exec.deny, extraDeny] });
      expect(await verdict(args)).toBeLessThanOrEqual(whole);
    }),
    { seed: 5, numRuns: 100 },
  );
  expect([...seen].sort()).toEqual(['allow', 'ask', 'deny']);
});
