import { expandHome } from '../../base/config/paths.ts';
import { type ConstraintCheck, compileConstraints } from './constraints.ts';
import { withHomeAnywhere, withPlainHome } from './home-spellings.ts';
import { literalPrefix, type NarrowMatch, narrowMatch, type WideMatch, wideMatch } from './match.ts';
import type { AllowRuleDetails } from './rule-schema.ts';
import { type Pattern, parsePattern, RuleFault, type RuleKind } from './syntax.ts';

export interface Rule {
  text: string;
  kind: RuleKind;
  source: string;
  description: string | undefined;
  pattern: Pattern;
  prefix: string;
  /** The object form, with `~` expanded in `cwd` and `sandbox`. */
  details: AllowRuleDetails;
}

export interface AllowRule extends Rule {
  matchesWords: NarrowMatch;
  checkConstraints: ConstraintCheck;
}

/** A deny or ask rule. */
export interface GuardRule extends Rule {
  /** The pattern as it is written, and then with the home's paths in place of `~`. */
  spellings: readonly Pattern[];
  /** The prefix of each spelling. */
  prefixes: readonly string[];
  matchesLine: WideMatch;
}

/** It guards as a deny rule does, and lets in only what it would match as an allow rule. */
export interface AskRule extends GuardRule, AllowRule {}

/** The home folder as it is named, and then its real path if that differs. */
export type Homes = readonly [named: string, ...real: string[]];

export function compileAllowRule(written: AllowRuleDetails, source: string, [home]: Homes): AllowRule {
  const rule = describeRule(written, source, parsePattern(written.rule, 'allow'), home);
  const checkConstraints = compileConstraints(rule.details, rule.pattern, home);
  return { ...rule, matchesWords: narrowMatch(rule.pattern), checkConstraints };
}

export function compileGuardRule(written: AllowRuleDetails, source: string, homes: Homes): GuardRule {
  const rule = describeRule(written, source, parsePattern(written.rule, 'deny'), homes[0]);
  const spellings = [rule.pattern, ...homes.flatMap((home) => withHomeAnywhere(rule.pattern, home) ?? [])];
  const matches = spellings.map(wideMatch);
  const matchesLine: WideMatch = (line, spend) => matches.some((match) => match(line, spend));
  return { ...rule, spellings, prefixes: spellings.map(literalPrefix), matchesLine };
}

export function compileAskRule(written: AllowRuleDetails, source: string, homes: Homes): AskRule {
  const rule = compileGuardRule(written, source, homes);
  const checkConstraints = compileConstraints(rule.details, rule.pattern, homes[0]);
  return { ...rule, matchesWords: matchAsAllowRule(rule.text, homes), checkConstraints };
}

/** Whether the rule says how its commands run, and not only which they are. */
export function hasRunSettings({ details: { cwd, env, sandbox, container, limits, timeoutMs } }: Rule): boolean {
  return [cwd, env, sandbox, container, limits, timeoutMs].some((setting) => setting !== undefined);
}

export function isFromPlugin(rule: Rule | undefined): boolean {
  return rule?.source.startsWith('plugin:') === true;
}

function describeRule(written: AllowRuleDetails, source: string, pattern: Pattern, home: string): Rule {
  const text = written.rule.trim();
  const details = { ...withHomeExpanded(written, home), rule: text };
  const { description } = written;
  return { text, kind: pattern.kind, source, description, pattern, prefix: literalPrefix(pattern), details };
}

function matchAsAllowRule(text: string, homes: Homes): NarrowMatch {
  try {
    const pattern = parsePattern(text, 'allow');
    const matches = [pattern, ...homes.flatMap((home) => withPlainHome(pattern, home) ?? [])].map(narrowMatch);
    return (args, line, spend) => matches.some((match) => match(args, line, spend));
  } catch (error) {
    // A regex that an allow list would read as words need not be valid as words.
    if (error instanceof RuleFault) return () => false;
    throw error;
  }
}

function withHomeExpanded(written: AllowRuleDetails, home: string): AllowRuleDetails {
  const details = { ...written };
  if (details.cwd !== undefined) details.cwd = expandHome(details.cwd, home);
  if (typeof details.sandbox === 'object') {
    const sandbox = { ...details.sandbox };
    for (const access of ['read', 'write'] as const)
      sandbox[access] &&= sandbox[access].map((p) => expandHome(p, home));
    details.sandbox = sandbox;
  }
  return details;
}
