import { expect, test } from 'vitest';
import { splitCommandLine } from '../../../src/core/policy/command-line.ts';
import { nearestRules } from '../../../src/core/policy/nearest.ts';
import { policyOf } from './support.ts';

const { allow } = policyOf({
  allow: ['date', 'ls -la', 'git diff', 'git fetch', 'git log *', 'git status', '/^npm (test|ci)$/', 'date'],
});

test.each([
  [['git', 'status', '-s'], 'git status'],
  [['git', 'stauts'], 'git status'],
  [['gti', 'log'], 'git log *'],
  [['git', '-C', '.', 'fetch'], 'git fetch'],
  [['/bin/date'], 'date'],
  [['Date'], 'date'],
  [['ls -la'], 'ls -la'],
  [['npm', 'publish'], '/^npm (test|ci)$/'],
])('%j is nearest to %s', (args, rule) => {
  expect(nearestRules(allow, args)[0]).toBe(rule);
});

test('at most three rules are named, each once, and none that is unrelated', () => {
  expect(nearestRules(allow, ['git'])).toHaveLength(3);
  expect(nearestRules(allow, ['date', '-u'])).toEqual(['date']);
  expect(nearestRules(allow, ['ps'])).toEqual([]);
  expect(nearestRules(allow, Array(4096).fill('x'.repeat(250)))).toEqual([]);
});

test.each([
  [' ls  -la ', ['ls', '-la']],
  [`git commit -m 'a "b"' ""`, ['git', 'commit', '-m', 'a "b"', '']],
  ['grep --include="*.ts" a\\ b "\\d \\"x\\"" $HOME', ['grep', '--include=*.ts', 'a b', '\\d "x"', '$HOME']],
  ["echo it's", undefined],
  ['  ', undefined],
])('the line %j splits into %j', (line, args) => {
  expect(splitCommandLine(line)).toEqual(args);
});
