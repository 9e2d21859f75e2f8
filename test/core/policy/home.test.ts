import { expect, test } from 'vitest';
import { lintPolicy } from '../../../src/features/advice/lint.ts';
import { policyOf, verdictOf } from './support.ts';

const decisionOf = (rules, command) => verdictOf(policyOf({ allow: ['*'], ...rules }), command).decision;

test.each([
  ['cat ~/.aws/*', 'cat /home/op/.aws/credentials'],
  ['cat ~/.aws/*', 'cat ~/.aws/credentials'],
  ['cat $HOME/.aws/*', 'cat /home/op/.aws/credentials'],
  [`cat \${HOME}/.aws/*`, 'cat /home/op/.aws/credentials'],
  ['cat "~/My Notes/a"', ['cat', '/home/op/My Notes/a']],
  ['*~/.aws*', 'grep -r key /home/op/.aws'],
  ['tool --file=~/x', 'tool --file=/home/op/x'],
  ['tool -f~/x', 'tool -f/home/op/x'],
  ['curl -d @~/x *', 'curl -d @/home/op/x host'],
  ['cp ~/a /home/op/b ~', 'cp /home/op/a /home/op/b /home/op'],
  ['~/bin/deploy *', '/home/op/bin/deploy now'],
  ['~/bin/deploy *', '../../home/op/bin/deploy now'],
  ['/^cat ~\\/\\.aws/', 'cat /home/op/.aws/credentials'],
  ['/^cat ~\\/\\.aws/', 'cat ~/.aws/credentials'],
  ['/\\s~/\\.aws/i', 'cat /home/op/.AWS/credentials'],
  ['/\\$HOME\\/\\.aws/', 'cat /home/op/.aws'],
  ['/(~|\\/root)\\/\\.aws/', 'cat /home/op/.aws'],
  ['/^ls ~(\\/|$)/', 'ls /home/op'],
  ['/^ls ~$/', 'ls /home/op'],
  ['/^cat (?!~\\/public)/', 'cat /home/op/public'],
])('the deny or ask rule %s matches %s', (rule, command) => {
  expect([decisionOf({ deny: [rule] }, command), decisionOf({ ask: [rule] }, command)]).toEqual(['deny', 'ask']);
});

test.each([
  ['cat ~/.aws/*', 'cat /home/other/.aws/credentials'],
  ['cat *~', 'cat /home/op'],
  ['cat *~*', 'cat /home/op/a'],
  ['cat *$HOME*', 'cat /home/op/a'],
  ['cat $HOMEWORK/a', 'cat /home/opWORK/a'],
  ['/~$/', 'cat /home/op'],
  ['/[~/]secret/', 'cat psecret'],
])('the deny rule %s does not match %s', (rule, command) => {
  expect(decisionOf({ deny: [rule] }, command)).toBe('allow');
});

test.each([
  ['/home/a.b*(c)/', '/home/a.b*(c)/x', '/home/a.bZ(c)/x'],
  ['/', '/x', '//x'],
])('a home of %s is plain text', (home, inside, outside) => {
  for (const rule of ['cat ~/x', '/^cat ~\\/x$/']) {
    const decisions = [inside, outside].map((path) => decisionOf({ deny: [rule], home }, ['cat', path]));
    expect(decisions).toEqual(['deny', 'allow']);
  }
});

test('an ask rule lets in the full path only where nothing else can be meant, and an allow rule never', () => {
  const policy = policyOf({ allow: ['ls ~/*'], ask: ['cat ~/notes/*', 'scp a host:~/b', '/^wc ~\\/.*$/'] });
  expect(verdictOf(policy, 'cat /home/op/notes/a').decision).toBe('ask');
  for (const command of [
    'cat /home/op/notes/../a',
    'cat /home/op/notes/a /etc/passwd',
    'scp a host:/home/op/b',
    'wc /home/op/a',
    'ls /home/op/a',
  ]) {
    expect([command, verdictOf(policy, command).decision]).toEqual([command, 'deny']);
  }
});

test("an example may use the home's path, and a noMatch example that does is only a warning", () => {
  const examples = { match: ['cat /home/op/.aws/a', 'cat ~/.aws/a'], noMatch: ['cat /home/op/.aws/b'] };
  const warnings = lintPolicy(policyOf({ deny: [{ rule: 'cat ~/.aws/*', examples }] }), { isOnPath: () => true });
  expect(warnings).toMatchObject([{ warning: expect.stringContaining('"cat /home/op/.aws/b" matches') }]);
  expect(() => policyOf({ deny: [{ rule: 'cat ~/a', examples: { noMatch: ['cat ~/a'] } }] })).toThrow('matches');
});
