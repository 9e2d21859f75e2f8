import { describe, expect, test, vi } from 'vitest';
import { allowsArgs } from '../../../src/core/policy/decide.ts';
import { plainFacts, policyOf, verdictOf } from './support.ts';

describe('the verdict', () => {
  test('names the first allow rule, its folder and the program, resolved once', () => {
    const policy = policyOf({ allow: [{ rule: './build *', cwd: '~/site', timeoutMs: 5 }, '*'] });
    const resolveProgram = vi.fn(plainFacts.resolveProgram);
    const verdict = verdictOf(policy, ['./build', 'x'.repeat(100_000)], {}, { ...plainFacts, resolveProgram });
    expect(verdict).toEqual({
      decision: 'allow',
      rule: './build *',
      allowRule: policy.allow[0],
      cwd: '/home/op/site',
      program: '/home/op/site/build',
    });
    expect(resolveProgram.mock.calls.map((call) => call.slice(0, 3))).toEqual([
      ['./build', '/home/op/site', { allowRule: policy.allow[0] }],
    ]);
  });

  test('allows a program that is not found, so that the gate can say so', () => {
    const facts = { ...plainFacts, resolveProgram: () => undefined };
    expect(verdictOf(policyOf({ allow: ['x'] }), 'x', {}, facts)).toMatchObject({
      decision: 'allow',
      program: undefined,
    });
  });

  test("gives a deny rule's description as the reason", () => {
    const policy = policyOf({ allow: ['git *'], deny: [{ rule: 'git push *', description: 'Open a pull request.' }] });
    expect(verdictOf(policy, 'git push')).toEqual({
      decision: 'deny',
      code: 'command_denied',
      rule: 'git push *',
      reason: 'Open a pull request.',
    });
    expect(verdictOf(policy, 'date')).toMatchObject({ code: 'command_not_allowed', rule: null });
  });

  test('holds a deny rule for an absolute path against the bare name', () => {
    expect(verdictOf(policyOf({ allow: ['*'], deny: ['/usr/bin/touch *'] }), 'touch x').decision).toBe('deny');
  });

  test('is a denial when a path cannot be resolved', () => {
    const realPath = (path) => {
      if (path.endsWith('loop')) throw new Error('ELOOP');
      return path;
    };
    const verdict = verdictOf(policyOf({ allow: ['cat *'] }), 'cat loop', {}, { ...plainFacts, realPath });
    expect(verdict).toMatchObject({ decision: 'deny', reason: expect.stringContaining('/srv/app/loop') });
  });

  test.each(['--file=../x', '-f../x'])('sees the parent folder in %s', (argument) => {
    expect(verdictOf(policyOf({ allow: ['a --file=*', 'a -f*'] }), ['a', argument]).decision).toBe('deny');
  });
});

describe('ask', () => {
  test('takes its settings from the allow rule, if there is one', () => {
    const policy = policyOf({ allow: [{ rule: 'git *', cwd: '/repo' }], ask: ['git push *', 'make deploy'] });
    expect(verdictOf(policy, 'git push')).toMatchObject({
      rule: 'git push *',
      allowRule: policy.allow[0],
      cwd: '/repo',
    });
    expect(verdictOf(policy, 'make deploy')).toMatchObject({ decision: 'ask', allowRule: undefined, cwd: '/srv/app' });
  });

  test('never grants through a regex that an allow list would read as a path', () => {
    const policy = policyOf({ ask: ['/bin/ls /tmp/', '/token/i'] });
    expect(verdictOf(policy, '/bin/ls /tmp/').decision).toBe('ask');
    expect(verdictOf(policy, ['sh', '-c', 'id; bin/ls /tmp']).decision).toBe('deny');
    expect(verdictOf(policy, 'echo token').decision).toBe('deny');
  });

  test('grants no folder and no input by itself', () => {
    const policy = policyOf({ ask: ['make deploy'] });
    expect(verdictOf(policy, 'make deploy', { cwd: '/' })).toMatchObject({ decision: 'deny', constraint: 'cwd' });
    expect(verdictOf(policy, 'make deploy', { stdin: true })).toMatchObject({ decision: 'deny', constraint: 'stdin' });
  });
});

describe('matching that would never end', () => {
  const long = `${'a'.repeat(100)}!`;
  test.each([
    { allow: ['/^echo (a+)+$/', 'echo *'] },
    { allow: ['echo *'], deny: ['/(a|a)*$x/'] },
    { allow: ['echo *'], ask: ['/a*a*a*a*a*a*a*a*a*b/'] },
    { allow: [{ rule: 'echo *', paths: ['*a*a*a*a*a*a*a*a*a*b'] }] },
  ])('is cut off and denied: %j', (rules) => {
    const verdict = verdictOf(policyOf(rules), ['echo', long]);
    expect(verdict).toMatchObject({ decision: 'deny', reason: expect.stringContaining('too long') });
  });

  test('does not touch the commands of other programs, or later ones', () => {
    const policy = policyOf({ allow: ['/^echo (a+)+$/', 'cat *'] });
    expect(verdictOf(policy, ['echo', long]).decision).toBe('deny');
    expect(verdictOf(policy, ['cat', long]).decision).toBe('allow');
    expect(verdictOf(policy, 'echo aaa').decision).toBe('allow');
  });

  test('cannot happen with a glob', () => {
    const policy = policyOf({ allow: ['echo *a*a*a*a*a*a*a*a*a*b', 'echo *'], deny: ['*a*a*a*a*a*a*a*a*a*b'] });
    expect(verdictOf(policy, ['echo', 'a'.repeat(100_000)])).toMatchObject({ decision: 'allow', rule: 'echo *' });
  });

  test("is cut off for a key's rules too", () => {
    expect(allowsArgs(policyOf({ allow: ['/^echo (a+)+$/', 'echo *'] }), ['echo', long])).toBe(false);
  });
});

test("a key's rules look at words alone", () => {
  const policy = policyOf({ allow: ['git log *', 'sudo id'] });
  expect(allowsArgs(policy, ['git', 'log', '-1'])).toBe(true);
  expect(allowsArgs(policy, ['sudo', 'id'])).toBe(true);
  expect(allowsArgs(policy, ['git', 'log -1'])).toBe(false);
});

test('the index leaves one candidate of a thousand rules', () => {
  const forms = [
    (n) => `tool${n} run`,
    (n) => `tool ${n} *`,
    (n) => `/^tool-${n} (a|b)$/`,
    (n) => `/^Tool_${n} \\d+$/i`,
  ];
  const policy = policyOf({ allow: Array.from({ length: 1000 }, (_, n) => forms[n % 4](n)) });
  expect(policy.index.allow.candidates(['TOOL_999 5']).map((rule) => rule.text)).toEqual(['/^Tool_999 \\d+$/i']);
});

test('a regex too large for the engine is a denial, not a crash', () => {
  const policy = policyOf({ allow: [`/^echo (?:${'a'.repeat(100_000)})$/`, 'echo *'] });
  expect(verdictOf(policy, 'echo a').decision).toBe('deny');
});
