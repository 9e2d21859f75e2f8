import fc from 'fast-check';
import { expect, test } from 'vitest';
import { quoteWords, RuleError } from '../../../src/core/policy/compile.ts';
import { allowsArgs } from '../../../src/core/policy/decide.ts';
import { globMatches } from '../../../src/core/policy/match.ts';
import { nearestRules } from '../../../src/core/policy/nearest.ts';
import { lintPolicy } from '../../../src/features/advice/lint.ts';
import { suggestRules } from '../../../src/features/advice/suggest.ts';
import { policyOf, verdictOf } from './support.ts';

const numRuns = Number(process.env.FUZZ_RUNS ?? 200);
const holds = (...parts) =>
  fc.assert(fc.property(...parts), { seed: Number(process.env.FUZZ_SEED ?? 20261218), numRuns });

// Few letters, so that rules and commands meet often.
const textOf = (units, maxLength) => fc.string({ unit: fc.constantFrom(...units), maxLength });
const word = fc.constantFrom('a', 'a', 'b', 'ab', 'A', '-a', 'a/b', '../a', 'a b', 'İ', '/usr/bin/a');
const argv = fc.array(word, { minLength: 1, maxLength: 3 });
const words = fc.array(fc.oneof(word, fc.constantFrom('*', 'a*', '*b', '"a b"')), { minLength: 1, maxLength: 3 });
const regexBody = textOf(['a', 'a', 'b', ' ', '|', '?', '*', '{0}', '.', '$', '(a|b)', '[a|(]', '\\/', '\\w', 'İ'], 5);
const regex = fc
  .tuple(fc.constantFrom('^', '^', ''), regexBody, fc.constantFrom('', 'i'))
  .map(([start, body, flag]) => `/${start}${body}/${flag}`);
const rule = fc
  .oneof(
    words.map((list) => list.join(' ')),
    regex,
  )
  .filter((text) => compiles({ allow: [text], deny: [text] }));
const rules = fc.array(rule, { maxLength: 6 });
const ruleSet = fc.record({ allow: rules, ask: rules, deny: rules });
const noise = fc.oneof(textOf([...'a/ \n"\'*\\^$()[]{}|?!i-.~,1', '<path>'], 12), fc.string({ unit: 'binary' }));

function compiles(set) {
  try {
    policyOf(set);
    return true;
  } catch (error) {
    if (error instanceof RuleError) return false;
    throw error;
  }
}

test('a deny rule never widens', () => {
  holds(ruleSet, rule, argv, (set, extra, args) => {
    const before = verdictOf(policyOf(set), args).decision;
    expect([before, 'deny']).toContain(verdictOf(policyOf({ ...set, deny: [extra, ...set.deny] }), args).decision);
  });
});

test('nothing is allowed without an allow rule for it', () => {
  holds(ruleSet, argv, (set, args) => {
    const policy = policyOf({ ...set, deny: [] });
    expect(verdictOf(policy, args).allowRule !== undefined).toBe(allowsArgs(policy, args));
    expect(verdictOf(policyOf({ ...set, allow: [] }), args).decision).not.toBe('allow');
  });
});

test('the index agrees with a plain scan', () => {
  holds(ruleSet, argv, (set, args) => {
    const policy = policyOf(set);
    const scan = (list) => ({ candidates: () => policy[list] });
    const unindexed = { ...policy, index: { allow: scan('allow'), ask: scan('ask'), deny: scan('deny') } };
    expect(verdictOf(policy, args)).toEqual(verdictOf(unindexed, args));
  });
});

test('a glob agrees with the regex that it stands for', () => {
  holds(textOf('ab*', 6), textOf('ab', 8), (glob, text) => {
    expect(globMatches(glob.split('*'), text)).toBe(new RegExp(`^${glob.replaceAll('*', '.*')}$`).test(text));
  });
});

test('any text is a RuleError, or a rule that can be used', () => {
  holds(noise, noise, (text, argument) => {
    const constrained = [{ options: [`-${text}`], paths: ['**'] }, { paths: [text] }, { examples: { match: [text] } }];
    const sets = [{ allow: [text] }, { ask: [text] }, { allow: [`/^${text}/`], deny: [`/${text}/`] }];
    for (const set of [...sets, ...constrained.map((fields) => ({ allow: [{ rule: 'a *', ...fields }] }))]) {
      if (!compiles(set)) continue;
      const policy = policyOf(set);
      expect(['allow', 'ask', 'deny']).toContain(verdictOf(policy, ['a', argument]).decision);
      expect(nearestRules(policy.allow, [argument]).length).toBeLessThan(2);
      expect(lintPolicy(policy, { isOnPath: () => true })).toBeInstanceOf(Array);
    }
  });
});

test('quoteWords round-trips', () => {
  holds(fc.array(noise, { minLength: 1, maxLength: 4 }), (args) => {
    const text = quoteWords(args);
    fc.pre(text !== undefined);
    const { allow, deny } = policyOf({ allow: [text], deny: [text] });
    const exact = { kind: 'exact', words: args.map((argument) => [argument]), takesRest: false };
    expect([allow[0].pattern, deny[0].pattern]).toEqual([exact, exact]);
  });
});

test("a warning's example gets through, and its narrower rule is valid", () => {
  holds(ruleSet, (set) => {
    const policy = policyOf(set);
    const facts = { resolveProgram: () => undefined, realPath: (path) => path };
    for (const { example, instead } of lintPolicy(policy, { isOnPath: () => true })) {
      if (example) expect(verdictOf(policy, example, {}, facts).decision).toBe('allow');
      if (instead) expect(compiles({ allow: [instead] })).toBe(true);
    }
  });
});

test('suggested rules cover every refusal, once', () => {
  const command = fc.array(fc.oneof(word, noise), { maxLength: 2 }).map((rest) => ['a', 'b', ...rest]);
  holds(fc.array(command.filter(quoteWords), { maxLength: 30, size: 'max' }), (refused) => {
    const suggestions = suggestRules(refused);
    const policy = policyOf({ allow: suggestions.map((suggestion) => suggestion.rule) });
    expect(refused.filter((args) => !allowsArgs(policy, args))).toEqual([]);
    expect(suggestions.reduce((sum, { count }) => sum + count, 0)).toBe(refused.length);
  });
});
