import { existsSync, mkdirSync, realpathSync, symlinkSync } from 'node:fs';
import { basename, dirname, join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { tempFolder } from '../../support/temp.ts';
import { plainFacts, policyOf, verdictOf } from './support.ts';

const outcome = (verdict) => verdict.constraint ?? verdict.decision;

describe('options and paths', () => {
  const options = ['-n *', '-q', '-v', '--bytes=*', '-f <path>', '--file=<path>', '--format json', '--'];
  const policy = policyOf({ allow: [{ rule: 'tail *', options, paths: ['/srv/app/logs/**', '~/*.{log,txt}'] }] });

  test.each([
    ['tail', 'allow'],
    ['tail -n 5 logs/a.log', 'allow'],
    ['tail -n -5 logs/.hidden/a', 'allow'],
    ['tail logs', 'allow'],
    ['tail -qv --bytes=9 /home/op/a.txt', 'allow'],
    ['tail -f logs/a --file=logs/b --format json', 'allow'],
    ['tail -- logs/a', 'allow'],
    ['tail -F logs/a', 'options'],
    ['tail -qF logs/a', 'options'],
    ['tail -qn /etc/passwd', 'options'],
    ['tail -n5', 'options'],
    ['tail -n', 'options'],
    ['tail -', 'options'],
    ['tail --bytes 9', 'options'],
    ['tail --format xml', 'options'],
    ['tail -- -n /etc/passwd', 'options'],
    ['tail /etc/passwd', 'paths'],
    ['tail logs/../a', 'paths'],
    ['tail logs-old/a', 'paths'],
    ['tail /home/op/sub/a.log', 'paths'],
    ['tail /home/operator.log', 'paths'],
    ['tail -f /etc/passwd', 'paths'],
    ['tail --file=/etc/passwd', 'paths'],
    ['tail logs/a /etc/passwd', 'paths'],
  ])('%s: %s', (args, expected) => {
    expect(outcome(verdictOf(policy, args))).toBe(expected);
  });

  test.each([
    ['log -n --grep --output=x', 'options'],
    ['log -n --grep /etc/passwd', 'options'],
    ['log -qc --grep /etc/passwd', 'options'],
    ['log -n5 --grep /api', 'allow'],
    ['log -n -q logs/a', 'allow'],
    ['log --grep --output=x', 'options'],
    ['log --grep -10k', 'allow'],
    ['log --sort -date', 'allow'],
    ['log -m 5 -m5', 'allow'],
    ['log -ologs/a', 'allow'],
    ['log -o=logs/a', 'options'],
    ['log -o -q', 'options'],
    ['log --from=/etc/passwd', 'paths'],
    ['log --to=out/a --into out/b --grep ../a', 'allow'],
    ['log --to=out/../../a', 'options'],
    ['log --into out/../../a', 'options'],
  ])('however the program reads it, nothing goes unchecked: %s: %s', (args, expected) => {
    const flags = ['-n*', '-q', '-c', '-m*', '-o<path>', '--f*', '--from=<path>', '--to=out/*'];
    const valued = ['--grep *', '-c *', '-m *', '--sort -*', '--into out/*'];
    const rule = { rule: 'log *', options: [...flags, ...valued], paths: ['logs/**', '.'] };
    expect(outcome(verdictOf(policyOf({ allow: [rule] }), args))).toBe(expected);
  });

  test('paths alone permit no option, and options alone permit any operand', () => {
    const each = policyOf({
      allow: [
        { rule: 'cat *', paths: ['**'] },
        { rule: 'git log --oneline *', options: [] },
      ],
    });
    expect(outcome(verdictOf(each, 'cat -n a'))).toBe('options');
    expect(outcome(verdictOf(each, 'cat . a/b'))).toBe('allow');
    expect(outcome(verdictOf(each, 'cat ../a'))).toBe('paths');
    expect(outcome(verdictOf(each, 'git log --oneline main'))).toBe('allow');
  });

  test('a relative glob starts at a folder whose name is not read as a glob', () => {
    const relative = policyOf({ allow: [{ rule: 'cat *', cwd: '/srv/[ab]/x', paths: ['./*.md', '../common/**'] }] });
    expect(outcome(verdictOf(relative, 'cat a.md ../common/b'))).toBe('allow');
    expect(outcome(verdictOf(relative, 'cat /srv/a/x/a.md'))).toBe('paths');
  });

  test('a refusal says what is permitted', () => {
    expect(verdictOf(policy, 'tail /etc/passwd')).toMatchObject({
      code: 'command_not_allowed',
      rule: 'tail *',
      reason: 'The path "/etc/passwd" is not permitted; the rule permits /srv/app/logs/**, ~/*.{log,txt}.',
    });
  });

  test('a rule whose constraint fails gives way to the next', () => {
    const two = policyOf({ allow: [{ rule: 'tail *', options: [] }, 'tail -f a'] });
    expect(verdictOf(two, 'tail -f a')).toMatchObject({ decision: 'allow', rule: 'tail -f a' });
  });
});

test("a job's folder and input need the rule's leave", () => {
  const policy = policyOf({ allow: ['date', { rule: 'cat *', cwdChoices: ['**'], paths: ['logs/**'], stdin: true }] });
  expect(outcome(verdictOf(policy, 'date', { cwd: '/srv/app' }))).toBe('cwd');
  expect(outcome(verdictOf(policy, 'date', { stdin: true }))).toBe('stdin');
  expect(verdictOf(policy, 'cat a', { cwd: 'logs', stdin: true })).toMatchObject({ cwd: '/srv/app/logs' });
  expect(outcome(verdictOf(policy, 'cat', { cwd: '..' }))).toBe('cwd');
  // The job's choice moves its arguments, not the rule's globs.
  expect(outcome(verdictOf(policy, 'cat logs/a', { cwd: 'other' }))).toBe('paths');
});

test('real links lead neither a path nor a folder out', () => {
  const root = tempFolder();
  mkdirSync(`${root}/app/logs`, { recursive: true });
  mkdirSync(`${root}/private/inner`, { recursive: true });
  symlinkSync(`${root}/private/inner`, `${root}/app/logs/out`);
  symlinkSync(`${root}/app`, `${root}/current`);
  const realPath = (path) =>
    existsSync(path) ? realpathSync.native(path) : join(realPath(dirname(path)), basename(path));
  const policy = policyOf({ allow: [{ rule: 'cat *', paths: ['logs/**'], cwdChoices: [`${root}/app/**`] }] });
  const check = (args, cwd) =>
    outcome(verdictOf(policy, args, { defaultCwd: `${root}/current`, cwd }, { ...plainFacts, realPath }));
  expect(check('cat logs/new/file')).toBe('allow');
  expect(check('cat logs/out/file')).toBe('paths');
  expect(check('cat logs/out/../file')).toBe('paths');
  expect(check('cat', 'logs')).toBe('allow');
  expect(check('cat', 'logs/out')).toBe('cwd');
});
