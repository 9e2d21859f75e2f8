import { isDeepStrictEqual } from 'node:util';
import { splitCommandLine } from '../../../core/policy/command-line.ts';
import { compilePolicy, type Policy, type Rule, type RuleList } from '../../../core/policy/compile.ts';
import type { AllowRule } from '../../../core/policy/rule.ts';
import { RuleIndex } from '../../../core/policy/rule-index.ts';
import type { AllowRuleDetails } from '../../../core/policy/rule-schema.ts';
import { type LintFacts, lintRules, type RuleWarning } from '../lint.ts';
import { findExposures } from './exposure.ts';
import { samplesOf } from './samples.ts';
import { admits, withFewRivals } from './trial.ts';

/** A rule on its way into `settings.json`. */
export interface NewRule {
  list: RuleList;
  details: AllowRuleDetails;
  /** Whether it takes the place of that file's rules with the same text. */
  replaces?: boolean | undefined;
  /** Where the relative paths in its examples start. */
  defaultCwd?: string | undefined;
}

/** The warnings about a new rule, and those that it would bring on others. Throws `RuleError` if it is invalid. */
export function lintNewRule(policy: Policy, facts: LintFacts, added: NewRule): RuleWarning[] {
  const { after, rule } = withRule(policy, added);
  const { text, kind, source } = rule;
  const own = lintRules(after, facts, (other) => other === rule);
  const isKnownShadowed = own.some(({ warning }) => warning.includes('shadowed'));
  const warning = isKnownShadowed ? undefined : (findStrongerTwin(after, added) ?? findEarlierRule(after, rule));
  return [
    ...own,
    ...lintOthers(policy, after, facts, rule),
    ...(warning ? [{ rule: text, kind, warning, sources: [source] }] : []),
    ...exposuresOf(after, facts, rule),
  ];
}

function lintOthers(before: Policy, after: Policy, facts: LintFacts, added: Rule): RuleWarning[] {
  const starts = startsOf(added);
  const mayMeet = (other: Rule): boolean =>
    other !== added && startsOf(other).some((one) => starts.some((two) => one.startsWith(two) || two.startsWith(one)));
  const idOf = ({ rule, warning }: RuleWarning): string => JSON.stringify([rule, warning]);
  const known = new Set(lintRules(withFewRivals(before), facts, mayMeet).map(idOf));
  return lintRules(withFewRivals(after), facts, mayMeet).filter((found) => !known.has(idOf(found)));
}

/** How the rule's commands begin, without the program's folder. Rules that begin differently have none in common. */
function startsOf(rule: Rule & { prefixes?: readonly string[] }): string[] {
  return (rule.prefixes ?? [rule.prefix]).map((prefix) => prefix.replace(/^\S*\//, '').toLowerCase());
}

/** The new rule may be the one that has no sandbox, or the one that writes. */
function exposuresOf(policy: Policy, facts: LintFacts, added: Rule): RuleWarning[] {
  const runs = facts.runsOf?.(policy) ?? [];
  const own = runs.filter(({ owner }) => owner === added);
  return [...findExposures(own, runs), ...findExposures(runs, own)];
}

export function withRule(
  policy: Policy,
  { list, details, replaces, defaultCwd }: NewRule,
): { after: Policy; rule: Rule } {
  const lists = { allow: [], ask: [], deny: [], [list]: [{ input: details, source: 'settings' }] };
  const rule = compilePolicy({ ...policy, ...lists, defaultCwd })[list][0] as Rule;
  const isReplaced = ({ text, source }: Rule): boolean =>
    Boolean(replaces) && source === 'settings' && text === rule.text;
  const old: readonly Rule[] = policy[list];
  const afterUsers = old.findLastIndex(({ source }) => source === 'settings' || source === 'local') + 1;
  const place = old.some(isReplaced) ? old.findIndex(isReplaced) : afterUsers;
  const rules = old.filter((other) => !isReplaced(other)).toSpliced(place, 0, rule);
  return { after: { ...policy, [list]: rules, index: { ...policy.index, [list]: new RuleIndex(rules) } }, rule };
}

function findStrongerTwin(policy: Policy, { list, details }: NewRule): string | undefined {
  const stronger = ({ allow: ['deny', 'ask'], ask: ['deny'], deny: [] } as const)[list];
  const twin = stronger.find((other) => policy[other].some(({ text }) => text === details.rule));
  return twin && `The same rule is in exec.${twin}, which is tried first.`;
}

/** An earlier rule that takes only some of the commands is no shadow to the doctor, but its settings win for those. */
function findEarlierRule(policy: Policy, added: Rule): string | undefined {
  const place = policy.allow.indexOf(added as AllowRule);
  const rule = policy.allow[place];
  if (!rule) return undefined;
  const { rule: text, description, examples, ...limits } = rule.details;
  const typical = [...samplesOf(rule.pattern), ...(examples?.match ?? []).map((line) => splitCommandLine(line) ?? [])];
  const atStake = Object.keys(limits).length ? typical.filter((args) => admits(policy, rule, args)) : [];
  const earlier = policy.allow
    .slice(0, place)
    .filter((other) => other.text === text || atStake.some((args) => admits(policy, other, args)))
    .find((other) => !isDeepStrictEqual({ ...other.details, examples }, { ...rule.details, examples }));
  return (
    earlier &&
    `The earlier rule "${earlier.text}" (${earlier.source}) is tried first. A command that both allow gets that rule's settings.`
  );
}
