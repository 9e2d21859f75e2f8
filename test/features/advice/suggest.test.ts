import { expect, test } from 'vitest';
import { suggestRules } from '../../../src/features/advice/suggest.ts';

const rulesFor = (template, values) =>
  suggestRules(values.map((value) => template.split(' ').map((word) => word.replace('%', value)))).map(
    ({ rule }) => rule,
  );

test('exact rules come most frequent first', () => {
  expect(suggestRules([['date'], ['ls', 'a b'], ['ls', 'a b'], ['echo', `a" b' c`]])).toEqual([
    { rule: 'ls "a b"', count: 2, examples: [['ls', 'a b']] },
    { rule: 'date', count: 1, examples: [['date']] },
  ]);
});

test.each([
  ['docker logs % --tail 10', 'docker logs * --tail 10'],
  ['systemctl status %', 'systemctl status **'],
  ['cat /var/log/%.log', 'cat /var/log/*.log'],
])('many commands like %s become %s', (template, rule) => {
  expect(rulesFor(template, ['web', 'db', 'api'])).toEqual([rule]);
});

test.each([
  'git %',
  'systemctl % web',
  'ls -%',
  'cat ../%',
  'cat /%',
  'sh -c %',
  'node %.js',
  'env A=1 %',
  'ssh web %',
  '% -v',
])('commands like %s stay exact', (template) => {
  const values = ['a', 'b', 'c'];
  expect(rulesFor(template, values)).toEqual(values.map((value) => template.replace('%', value)));
});

test('two commands are not many, however often they came', () => {
  expect(rulesFor('systemctl status %', ['a', 'b', 'a', 'b'])).toEqual(['systemctl status a', 'systemctl status b']);
});
