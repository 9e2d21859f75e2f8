import { expect, test } from 'vitest';
import { compilePolicy } from '../../../src/core/policy/compile.ts';
import { lintPolicy } from '../../../src/features/advice/lint.ts';
import { runnerNames } from '../../../src/features/advice/runners.ts';
import { policyOf, verdictOf } from '../../core/policy/support.ts';

const facts = { isOnPath: (program) => !program.includes('missing') };
const lint = (rules) => lintPolicy(policyOf(rules), facts);

test.each([
  ['*', 'every program', 'sh -c id', undefined],
  ['* --version', 'choose the program', 'id --version', undefined],
  ['cat *', 'last *', 'cat --any-option /etc/passwd', 'cat ./*'],
  ['git log *', 'last *', 'git log --any-option /etc/passwd', 'git log'],
  ['/uptime/', 'with ^', 'sh -c id uptime', '/^uptime$/'],
  ['/^date|uptime$/', 'with ^', 'sh -c id uptime', '/^(?:date|uptime)$/'],
  ['/^ls -[la]+/i', 'with $', 'ls -a --any-option /etc/passwd', '/^ls -[la]+$/i'],
  ['/^npm (?!publish)/', 'with $', 'npm exec -c id', 'npm test'],
  ['/^ls .*$/', 'any options', 'ls --any-option /etc/passwd', 'ls'],
  ['/^git .+$/', 'other programs', 'git -c alias.x=!id x', 'git status'],
  ['git *', 'other programs', 'git -c alias.x=!id x', 'git status'],
  ['git fetch *', 'other programs', 'git fetch --upload-pack=id .', 'git fetch'],
  ['/bin/bash -c *', 'other programs', '/bin/bash -c id', '/bin/bash ./script.sh'],
  ['sh -c echo*', 'other programs', 'sh -c echo;id;', 'sh ./script.sh'],
  ['python3.11 *', 'other programs', "python3.11 -c __import__('os').system('id')", 'python3.11 --version'],
  ['find /srv *', 'other programs', 'find /srv -exec id ;', 'find /srv'],
  ['ssh web *', 'other programs', 'ssh web id', 'ssh web uptime'],
  [{ rule: 'env *', options: [] }, 'other programs', 'env id', 'env --version'],
])('%j is too wide', (rule, words, example, instead) => {
  const [warning, ...others] = lint({ allow: [rule] });
  expect(others).toEqual([]);
  expect(warning.warning).toContain(words);
  expect([warning.example.join(' '), warning.instead]).toEqual([example, instead]);
  expect(verdictOf(policyOf({ allow: [rule] }), warning.example).decision).toBe('allow');
  if (instead === undefined) return;
  expect(verdictOf(policyOf({ allow: [instead] }), warning.example).decision).toBe('deny');
  expect(lint({ allow: [instead] })).toEqual([]);
});

test.each(runnerNames())('%s with open arguments has an example that gets through', (name) => {
  const rules = { allow: [`${name} *`], builtinDeny: [] };
  const [warning] = lint(rules);
  expect(warning.warning).toContain('other programs');
  expect(verdictOf(policyOf(rules), warning.example).decision).toBe('allow');
});

test('narrow rules draw no warning', () => {
  const allow = [
    'aexec --version',
    'sh ./build.sh',
    './scripts/*',
    'cat /var/log/*',
    'docker logs * --tail 10',
    '/^git (status|diff)$/',
    '/(^date$|^uptime$)/',
    { rule: 'git log --stat', timeoutMs: 5 },
    { rule: 'git log *', options: ['--stat'] },
    { rule: 'find *', options: ['-name *'], paths: ['**'] },
    { rule: 'missing', env: { set: { PATH: '/opt/bin' } } },
  ];
  expect(lint({ allow, ask: ['git push *'], deny: ['git log --all *'] })).toEqual([]);
});

test('an example is never one that a deny rule stops', () => {
  expect(lint({ allow: ['*'], deny: ['sh *'] })[0].example).toEqual(['env', 'id']);
});

test.each([
  ['git *', 'git push *', 'git -C . push --help'],
  ['*', 'touch *', 'env touch --help'],
  ['hostname *', 'hostname -f', 'hostname -f --help'],
  ['echo *', '/token/i', undefined],
])('allow %s with deny %s is a carving', (allow, deny, example) => {
  const rules = { allow: [allow], deny: [deny] };
  const warning = lint(rules).find(({ rule }) => rule === deny);
  expect(warning.warning).toContain(`carved out of the wide allow rule "${allow}"`);
  expect(warning.example?.join(' ')).toBe(example);
  if (example) expect(verdictOf(policyOf(rules), warning.example).decision).toBe('allow');
});

test.each([
  [{ allow: ['git *', 'git log *'] }, 'git log *', 'earlier rule "git *"'],
  [{ allow: ['cat /var/*', 'cat /var/log/*.txt'] }, 'cat /var/log/*.txt', 'earlier rule'],
  [{ allow: ['/^date( -u)?$/', { rule: 'date', timeoutMs: 5 }] }, 'date', 'earlier rule'],
  [{ allow: [{ rule: 'tail -q *', paths: ['**'] }, 'tail *'] }, 'tail -q *', 'wider rule "tail *"'],
  [{ allow: ['git push origin'], deny: ['git push *'] }, 'git push origin', 'deny rule "git push *"'],
  [{ allow: ['sudo id'] }, 'sudo id', 'builtin:privilege'],
  [{ allow: ['missing -v'] }, 'missing -v', 'not on PATH'],
  [{ allow: [{ rule: './missing', cwd: '/srv' }] }, './missing', 'no program at "/srv/./missing"'],
  [{ deny: ['/^touch/g'] }, '/^touch/g', 'looks like a regex'],
])('%j warns about %s', (rules, rule, words) => {
  expect(lint(rules)).toContainEqual(expect.objectContaining({ rule, warning: expect.stringContaining(words) }));
});

test('one rule from two sources is one warning, and the default rule has none', () => {
  const allow = [
    { input: 'echo *', source: 'settings' },
    { input: 'echo *', source: 'plugin:say' },
    { input: 'missing', source: 'default' },
  ];
  const warnings = lintPolicy(compilePolicy({ ...policyOf({}), allow }), facts);
  expect(warnings).toMatchObject([{ rule: 'echo *', kind: 'glob', sources: ['settings', 'plugin:say'] }]);
});
