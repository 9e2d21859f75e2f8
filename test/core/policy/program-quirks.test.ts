import { expect, test } from 'vitest';
import { skippingSecrets } from '../../../src/core/policy/recursive-grep.ts';
import { plainFacts, policyOf, verdictOf } from './support.ts';

const outcome = (verdict) => verdict.constraint ?? verdict.decision;
const tail = { rule: 'tail *', options: ['-n*', '-c*', '-5'], paths: ['**'] };

test.each(['-cf', '+f', '+1f', '+5cf', '-cF'])('tail %s follows, so it needs -f in the rule', (spelling) => {
  expect(verdictOf(policyOf({ allow: [tail] }), `tail ${spelling} a`).reason).toContain('means "-f"');
  const following = { ...tail, options: [...tail.options, '-f'] };
  expect(outcome(verdictOf(policyOf({ allow: [following] }), `tail ${spelling} a`))).toBe('allow');
});

test.each([
  ['cat logs/old/../a', 'allow'],
  ['cat ../common/a', 'allow'],
  ['cat ../common/old/../a', 'allow'],
  ['cat /srv/app/../common/a', 'allow'],
  ['cat ../x/../common/a', 'paths'],
  ['cat private/../logs/a', 'paths'],
  ['cat /root/x/../../srv/app/logs/a', 'paths'],
])('a path may leave by .. only a folder that is no secret: %s: %s', (args, expected) => {
  const policy = policyOf({ allow: [{ rule: 'cat *', paths: ['logs/**', '../common/**'] }] });
  expect(outcome(verdictOf(policy, args))).toBe(expected);
});

test('git, which ignores links, is held to the text of a path too', () => {
  const policy = policyOf({ allow: [{ rule: 'git log *', paths: ['src/**'] }] });
  const realPath = (path) => plainFacts.realPath(path.replace('src/link', 'src/a/b'));
  expect(outcome(verdictOf(policy, 'git log src/link/../x', {}, { ...plainFacts, realPath }))).toBe('allow');
  expect(outcome(verdictOf(policy, 'git log src/link/../../x', {}, { ...plainFacts, realPath }))).toBe('paths');
});

const git = policyOf({
  allow: [
    {
      rule: 'git *',
      options: ['--', '-S*', '-e', '-e*', '-m', '-a', '-n', '-p', '--grep', '--author', '--decorate'],
      paths: ['**'],
    },
  ],
});

test.each([
  'log -S postgres://',
  'log -p -S host:/srv -- src',
  'log --author a --grep file:///',
  'grep -n -e postgres:// HEAD',
  'grep -n postgres://',
  'commit -m Use_redis://localhost',
  'commit -am mount_data:/data',
  'fetch host:/srv/repo',
])('text with ":/" is no path in git %s', (rest) => {
  expect(outcome(verdictOf(git, `git ${rest}`))).toBe('allow');
});

test.each([
  'show HEAD:/etc/x',
  'log -m HEAD:/etc/x',
  'log -S -S HEAD:/etc/x',
  'log -S HEAD:/etc/x HEAD:/etc/x',
  'log --author --decorate -S HEAD:/etc/x',
  'grep a HEAD:/etc/x',
  'grep -ea HEAD:/etc/x',
  'grep -e -e HEAD:/etc/x',
  'fetch file:///etc',
])('git %s would look outside, and the refusal says what to send', (rest) => {
  expect(verdictOf(git, `git ${rest}`).reason).toContain('join text to its option');
});

test('an example that only the quirks refuse leaves the settings valid', () => {
  const match = ['tail -cf a', 'tail ../x/../folder/a'];
  expect(outcome(verdictOf(policyOf({ allow: [{ ...tail, examples: { match } }] }), match[0]))).toBe('options');
});

test('a refusal names the folder where a relative glob starts', () => {
  const policy = policyOf({ allow: [{ rule: 'cat *', cwd: '/srv/shop', paths: ['logs/**'], cwdChoices: ['**'] }] });
  expect(verdictOf(policy, 'cat a').reason).toContain('permits /srv/shop/logs/**.');
  expect(verdictOf(policy, 'cat', { cwd: '..' }).reason).toContain('permits what is inside /srv/shop.');
});

test('only a recursive grep that is held to paths is changed, and only while secrets are denied', () => {
  const launched = (line, rule, settings = {}) => {
    const policy = policyOf({ allow: [rule], ...settings });
    return skippingSecrets(line.split(' '), policy, verdictOf(policy, line), plainFacts.realPath).join(' ');
  };
  const held = { rule: 'grep *', options: ['-r', '--include *'], paths: ['**', '/etc/**'] };
  expect(launched('grep x a', held)).toBe('grep x a');
  expect(launched('grep -r x', 'grep *')).toBe('grep -r x');
  expect(launched('grep -r x', held, { builtinDeny: [] })).toBe('grep -r x');
  expect(launched('grep -r --include *.c x', held)).toMatch(/^grep -r --include \*\.c --exclude-dir=.* x$/);
  expect(launched('grep -r x', held)).not.toContain('=[sS][hH]');
  expect(launched('grep -r x /etc', held)).toContain('--exclude=[sS][hH][aA][dD][oO][wW]');
  expect(launched('grep -r x /srv', held, { ask: ['grep *'] })).toContain('--exclude=');
});
