import { expect, test } from 'vitest';
import { artifactPatternsSchema } from '../../../src/features/jobs/artifact-patterns.ts';
import { isArtifactName, Pattern } from '../../../src/features/results/artifacts/names.ts';

test.each([
  ['dist/*.tgz', ['dist/a.tgz', 'dist/a b.tgz'], ['a.tgz', 'dist/x/a.tgz', 'dist/.a.tgz', 'dist/a.tgz2', 'dist']],
  ['**/*.xml', ['a.xml', 'a/b/c.xml'], ['.git/a.xml', 'a/xml']],
  ['./out/', ['out', 'out/a', 'out/a/b'], ['outer', 'out/.a']],
  ['a/**/b/?', ['a/b/é', 'a/x/y/b/😀'], ['a/b/xy', 'b/x']],
  ['.cache/.*', ['.cache/.a'], ['.cache/a']],
  ['a+(b).*', ['a+(b).c'], ['aab.c']],
  [`${'*a'.repeat(120)}b`, [`${'a'.repeat(250)}b`], ['a'.repeat(255)]],
])('the pattern %s takes what it names', (pattern, taken, left) => {
  const matches = (name) => Pattern.of(pattern).along(name.split('/')).isMatch;
  expect([...taken, ...left].filter(matches)).toEqual(taken);
});

test('a pattern that leads out, or would not mean what it seems to, is refused', () => {
  const bad = ['', '/etc/*', '~/a', '../a', 'a/../../b', '*.{a,b}', '[ab]', '!a', 'a\0', 'a'.repeat(257)];
  expect(bad.filter((pattern) => artifactPatternsSchema.safeParse([pattern]).success)).toEqual([]);
  expect(artifactPatternsSchema.safeParse(Array(33).fill('a')).success).toBe(false);
  expect(artifactPatternsSchema.parse([])).toBeUndefined();
});

test('a name is a plain path downwards', () => {
  const bad = ['', '/a', 'a//b', '../a', 'a/.', 'a\nb', '\ud800', '\uFFFD', 'é'.repeat(257)];
  expect([...bad, 'dist/a "b".tgz'].filter(isArtifactName)).toEqual(['dist/a "b".tgz']);
});
