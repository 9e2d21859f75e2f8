import { expect, test } from 'vitest';
import { compilePolicy } from '../../../src/core/policy/compile.ts';
import { accessOf } from '../../../src/features/guides/access.ts';
import { policyOf } from '../../core/policy/support.ts';

const OPEN = { write: ['/a', '/b'], network: true };
const CLOSED = { write: [], network: false };

function shown({ list, source = 'plugin:p', wish = OPEN, general = false, allow = [] }) {
  const rules = { allow: allow.map((input) => ({ input, source: 'settings' })), ask: [] };
  rules[list].push({ input: { rule: 'git push *', cwd: '/c', sandbox: wish }, source });
  const snapshot = { policy: compilePolicy({ ...policyOf({}), ...rules }), settings: { exec: { sandbox: general } } };
  const gate = { momentFor: () => ({ snapshot, scope: { isNarrowed: false } }) };
  const { cwd, sandbox } = accessOf(gate, {}).rules.find(({ rule }) => rule === 'git push *') ?? {};
  return [cwd, sandbox];
}

test.each(['allow', 'ask'])("a plugin's %s rule is shown with the sandbox that it gets", (list) => {
  expect(shown({ list })).toEqual(['/c', OPEN]);
  expect(shown({ list, general: true })).toEqual(['/c', CLOSED]);
  expect(shown({ list, general: { write: ['/a', '/z'] } })).toEqual(['/c', { write: ['/a'], network: false }]);
  expect(shown({ list, general: true, wish: false })).toEqual(['/c', undefined]);
  expect(shown({ list, general: true, source: 'settings' })).toEqual(['/c', OPEN]);
});

test("a plugin's ask rule shows no settings that the operator's allow rule may overrule", () => {
  expect(shown({ list: 'ask', allow: [{ rule: 'git *', sandbox: true }] })).toEqual([undefined, undefined]);
  expect(shown({ list: 'ask', allow: ['ls *'] })).toEqual(['/c', OPEN]);
});
