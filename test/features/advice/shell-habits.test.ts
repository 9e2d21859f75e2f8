import { expect, test } from 'vitest';
import { lintPolicy } from '../../../src/features/advice/lint.ts';
import { policyOf } from '../../core/policy/support.ts';

const warningsOn = (list, rule) =>
  lintPolicy(policyOf({ [list]: [rule] }), { isOnPath: () => true }).map(({ warning }) => warning);

test.each([
  ['ps aux | grep node', '| needs a shell'],
  ['make && make install', '&& needs a shell'],
  ['make; make install', 'make; needs a shell'],
  ['make >out.log', '>out.log needs a shell'],
  ['make 2>&1', '2>&1 needs a shell'],
  ['git commit -m “fix it”', 'curly quote'],
  ['git commit --message=‘fix’', 'curly quote'],
  ['git push —force', 'long dash'],
  ['git log --format="%h %s"', 'quote inside a word'],
  ['cat $XDG_CONFIG_HOME/a', 'not expanded'],
  ['kill $(cat pid)', 'not expanded'],
  ['cat ./*.{pem,key}', 'not expanded'],
  ['cat ~root/a', 'not expanded'],
  ['cat My\\ Notes', 'backslash'],
  ['CI=1 npm test', 'read as the program'],
])('%s is written for a shell, in any list', (rule, words) => {
  for (const list of ['allow', 'ask', 'deny']) expect(warningsOn(list, rule)).toEqual([expect.stringContaining(words)]);
});

test.each(['cat ~/notes/*', '~/bin/deploy', 'tool --file=$HOME/a', 'cat "~/My Notes/a"', '/^cat ~\\/a$/'])(
  'the home in %s is a slip only in an allow rule',
  (rule) => {
    expect(warningsOn('allow', rule)).toEqual([expect.stringContaining('Write the full path')]);
    expect([...warningsOn('ask', rule), ...warningsOn('deny', rule)]).toEqual([]);
  },
);

test.each([
  ['allow', 'cut -d "|" -f 1 a'],
  ['allow', 'sh -c "ps aux | grep node"'],
  ['allow', 'find . -exec wc {} ;'],
  ['allow', 'ssh web cat ~/log | tail'],
  ['allow', 'git show HEAD~1'],
  ['allow', 'echo don’t'],
  ['allow', '/^(date|uptime)$/'],
  ['deny', '* | sh'],
  ['deny', 'echo *;*'],
  ['deny', 'echo *$(*'],
  ['deny', 'bash -c * && *'],
])('the %s rule %s means what it says', (list, rule) => {
  expect(warningsOn(list, rule)).toEqual([]);
});

test("an ask rule's folder that can never hold is told", () => {
  expect(warningsOn('ask', { rule: '/deploy/i', cwd: '/srv' })).toEqual([expect.stringContaining('Begin it with /^')]);
  expect(warningsOn('ask', { rule: '/^deploy/i', cwd: '/srv' })).toEqual([]);
});
