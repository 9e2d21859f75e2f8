import type { Policy } from '../../core/policy/compile.ts';
import { joinPath } from '../../core/policy/file-facts.ts';
import type { AllowRule, AskRule, Rule } from '../../core/policy/rule.ts';
import { findRiskyVariable } from './lint/accepted-variables.ts';
import { findBreadth } from './lint/breadth.ts';
import { findExposures, type Run } from './lint/exposure.ts';
import { findCarving, findShadow, type WideRules } from './lint/overlap.ts';
import { programOf } from './lint/program.ts';
import { samplesOf } from './lint/samples.ts';
import { findHomeInExample, findShellHabit } from './lint/shell-habits.ts';
import { admits, type Finding, MAX_RIVALS, withFewRivals } from './lint/trial.ts';

export interface RuleWarning extends Finding {
  rule: string;
  /** The kind of the rule, such as `glob`. */
  kind: string;
  sources: string[];
}

export interface LintFacts {
  /** Also asked about programs that are written as paths. */
  isOnPath(program: string): boolean;
  /** How each rule and task would run under this policy. */
  runsOf?(policy: Policy): Run[];
}

export function lintPolicy(policy: Policy, facts: LintFacts): RuleWarning[] {
  return [...lintRules(withFewRivals(policy), facts, () => true), ...findExposures(facts.runsOf?.(policy) ?? [])];
}

/** The warnings about the chosen rules, as far as the rules alone give them. */
export function lintRules(policy: Policy, facts: LintFacts, isChosen: (rule: Rule) => boolean): RuleWarning[] {
  const warnings = new Map<string, RuleWarning>();
  const report = ({ text, kind, source }: Rule, finding: Finding | undefined): void => {
    if (!finding) return;
    const key = JSON.stringify([text, finding.warning]);
    const warning = warnings.get(key) ?? { rule: text, kind, ...finding, sources: [] };
    if (!warning.sources.includes(source)) warning.sources.push(source);
    warnings.set(key, warning);
  };
  // The operator cannot change a default rule, so a warning about it would never go away.
  const allow = policy.allow.filter(({ source }) => source !== 'default');
  const { breadthOf, ...wide } = measureBreadth(policy, allow);
  for (const rule of allow.filter(isChosen)) {
    report(rule, breadthOf(rule));
    report(rule, findRiskyVariable(rule));
    report(rule, findShadow(policy, rule));
    report(rule, findMisreadRegex(rule) ?? findShellHabit(rule, 'allow') ?? findMissingProgram(rule, facts));
  }
  for (const rule of policy.deny.filter(isChosen)) report(rule, findCarving(policy, rule, wide));
  for (const list of ['deny', 'ask'] as const) {
    for (const rule of policy[list].filter(isChosen)) {
      report(rule, findMisreadRegex(rule) ?? findShellHabit(rule, list) ?? findHomeInExample(rule, policy.timeLimit));
    }
  }
  for (const rule of policy.ask.filter(isChosen)) report(rule, findIdleSettings(policy, rule));
  return [...warnings.values()];
}

/** Finding a rule's breadth tries many commands, so it is done once, and only when it is asked for. */
function measureBreadth(
  policy: Policy,
  rules: readonly AllowRule[],
): WideRules & { breadthOf(rule: AllowRule): Finding | undefined } {
  const measured = new Set(rules);
  const known = new Map<AllowRule, Finding | undefined>();
  const breadthOf = (rule: AllowRule): Finding | undefined => {
    if (measured.has(rule) && !known.has(rule)) known.set(rule, findBreadth(policy, rule));
    return known.get(rule);
  };
  const isWide = (rule: AllowRule): boolean => breadthOf(rule) !== undefined;
  let first: AllowRule[] | undefined;
  return { breadthOf, isWide, first: () => (first ??= rules.filter(isWide).slice(0, MAX_RIVALS)) };
}

function findMisreadRegex({ kind, text }: Rule): Finding | undefined {
  const looksLikeRegex = text.startsWith('/^') || /^\/[^/]*[\\|()[$][^/]*\/[dgimsuvy]+$/.test(text);
  if (kind === 'regexp' || !looksLikeRegex) return undefined;
  return { warning: 'It looks like a regex but is read as a command. Write it as /^...$/, with no flag other than i.' };
}

function findMissingProgram(rule: AllowRule, facts: LintFacts): Finding | undefined {
  const program = programOf(rule);
  // Our own program is found without PATH, and a rule may bring a PATH of its own.
  if (program === undefined || /^(?:aexec|ae)$/.test(program)) return undefined;
  const { cwd, env, container } = rule.details;
  // An image brings its own programs.
  if (container) return undefined;
  if (!program.includes('/')) {
    if (env?.set?.PATH !== undefined || facts.isOnPath(program)) return undefined;
    return { warning: `The program "${program}" is not on PATH. Install it, or write its absolute path.` };
  }
  const path = cwd === undefined ? program : joinPath(cwd, program);
  return facts.isOnPath(path) ? undefined : { warning: `There is no program at "${path}". Check the path.` };
}

/** A regex that an allow list would read as a path matches nothing word by word. */
function findIdleSettings(policy: Policy, rule: AskRule): Finding | undefined {
  const { cwd, env } = rule.details;
  if ((cwd === undefined && env === undefined) || rule.kind !== 'regexp' || rule.text.startsWith('/^'))
    return undefined;
  if (samplesOf(rule.pattern).some((args) => admits(policy, rule, args))) return undefined;
  return {
    warning: 'Its "cwd" and "env" hold only for commands that it matches as an allow rule would. Begin it with /^.',
  };
}
