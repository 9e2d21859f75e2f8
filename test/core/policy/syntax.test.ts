import { expect, test } from 'vitest';
import { parsePattern } from '../../../src/core/policy/syntax.ts';

test.each(['allow', 'ask', 'deny'])('words with a NUL are refused in %s, since they could never match', (list) => {
  for (const rule of ['echo a\0b', 'echo\0 *', 'echo "\0"', '\0']) {
    expect(() => parsePattern(rule, list)).toThrow(/NUL character.*remove/);
  }
});

test('a regex may name a NUL, as in a class that leaves it out', () => {
  expect(parsePattern('/^echo [^\0]+$/', 'deny').kind).toBe('regexp');
});
