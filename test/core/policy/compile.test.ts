import { expect, test } from 'vitest';
import * as z from 'zod';
import { listOf, wholeNumber } from '../../../src/base/config/value-schemas.ts';
import { quoteWords, RuleError, ruleKind } from '../../../src/core/policy/compile.ts';
import { allowRuleSchema, guardRuleSchema } from '../../../src/core/policy/rule-schema.ts';
import { policyOf } from './support.ts';

test.each([
  ['allow', '  ', 'empty'],
  ['allow', '"" x', 'name a program'],
  ['allow', 'echo "a b', 'never closed'],
  ['allow', "echo 'a'b", 'never closed'],
  ['deny', '/(/', 'not a valid regex'],
  ['ask', '/[/', 'not a valid regex'],
  ['allow', { rule: 'cat a*', paths: ['**'] }, 'last *'],
  ['allow', { rule: '/^cat/', options: [] }, 'last *'],
  ['allow', { rule: 'cat *', options: ['n'] }, 'not an option'],
  ['allow', { rule: 'cat *', options: ['-f <path>.txt'], paths: ['**'] }, 'not an option'],
  ['allow', { rule: 'cat *', options: ['-f <path>'] }, 'add "paths"'],
  ['allow', { rule: 'cat *', paths: ['!secret/**'] }, 'every other path'],
  ['allow', { rule: 'cat *', cwdChoices: ['/a/../b'] }, 'never match'],
  ['allow', { rule: 'cat *', options: [], examples: { match: ['cat -n'] } }, 'The option "-n" is not permitted'],
  ['allow', { rule: 'cat *', examples: { noMatch: ['cat a'] } }, '"cat a" matches'],
  ['allow', { rule: 'cat *', examples: { match: ['cat "a'] } }, 'unclosed quote'],
  ['deny', { rule: 'git push', examples: { match: ['git push -f'] } }, 'does not match'],
  ['deny', { rule: '/(a+)+$/', examples: { noMatch: [`${'a'.repeat(99)}!`] } }, 'too long'],
])('the %s rule %j is refused', (list, input, problem) => {
  let error;
  try {
    policyOf({ [list]: ['date', input] });
  } catch (thrown) {
    error = thrown;
  }
  expect(error).toBeInstanceOf(RuleError);
  expect(error).toMatchObject({ list, source: 'settings', message: expect.stringContaining(problem) });
  expect(error.message).toContain(JSON.stringify(input.rule ?? input));
  expect(error.input).toBe(input);
});

test('right examples load, and ~ expands', () => {
  const examples = { match: ['tail "logs/a b"'], noMatch: ['tail -f logs/a', 'tail ../a'] };
  const policy = policyOf({
    allow: [{ rule: ' tail * ', paths: ['/srv/app/logs/**'], sandbox: { read: ['~/.nvm'] }, examples }],
    deny: [{ rule: 'touch *', examples: { match: ['/bin/touch a'], noMatch: ['echo touch'] } }],
    defaultCwd: '/srv/app',
  });
  expect(policy.allow[0]).toMatchObject({ text: 'tail *', details: { sandbox: { read: ['/home/op/.nvm'] } } });
});

test.each([
  [' * ', 'allow-all', 'allow-all'],
  ['"*"', 'exact', 'exact'],
  ['ls a*', 'glob', 'glob'],
  ['/bin/su', 'exact', 'exact'],
  ['/a\\/b/', 'regexp', 'regexp'],
  ['/bin/ls /tmp/', 'exact', 'regexp'],
  ['/opt/i', 'exact', 'regexp'],
  ['/^a/b/i', 'regexp', 'regexp'],
])('%s is %s in an allow list and %s in a deny list', (text, inAllow, inDeny) => {
  expect([ruleKind(text, 'allow'), ruleKind(text, 'deny')]).toEqual([inAllow, inDeny]);
});

test.each([
  [['git', 'commit', '-m', 'a b', '', '*'], 'git commit -m "a b" "" "*"'],
  [['echo', 'say "a" twice'], `echo 'say "a" twice'`],
  [['/opt/'], '"/opt/"'],
  [['echo', `a" b' c`], undefined],
  [[], undefined],
])('%j is quoted as %s', (argv, rule) => {
  expect(quoteWords(argv)).toBe(rule);
});

test('the schemas read one item as a list and a number in quotes', () => {
  const parsed = listOf(allowRuleSchema).parse({ rule: 'a *', options: '-q', timeoutMs: '50' });
  expect(parsed).toEqual([{ rule: 'a *', options: ['-q'], timeoutMs: 50 }]);
  for (const bad of ['', '1.5', 0, 10, null, true]) expect(wholeNumber(1, 9).safeParse(bad).success).toBe(false);
});

test.each([
  [allowRuleSchema, { rule: 'a', timeoutMs: 2 ** 31 }, 'from 1 to 2147483647'],
  [allowRuleSchema, { rule: 'a', timeoutMs: 'soon' }, 'timeoutMs: expected a whole number'],
  [allowRuleSchema, { rule: 'a', sandbox: { netwrok: true } }, 'netwrok'],
  [allowRuleSchema, 5, 'a rule as a string'],
  [guardRuleSchema, { rule: 'a', paths: [] }, 'paths'],
])('a wrong rule object is explained (%#)', (schema, input, message) => {
  expect(schema.safeParse(input).error.issues[0].message).toContain(message);
});

test('the schemas become JSON Schema', () => {
  const { items } = z.toJSONSchema(listOf(allowRuleSchema), { io: 'input' });
  expect(items.anyOf[1].properties.timeoutMs).toMatchObject({ type: 'integer', description: expect.any(String) });
});
