import { describeBuiltinGroup } from '../../core/policy/builtin-deny.ts';
import type { AllowRule, Policy, Rule, RuleList } from '../../core/policy/compile.ts';
import type { AllowRuleDetails } from '../../core/policy/rule-schema.ts';
import { parsePattern } from '../../core/policy/syntax.ts';
import { samplesOf } from './lint/samples.ts';
import { admits, tryCommand, withFewRivals } from './lint/trial.ts';

export type Limits = Readonly<Record<string, unknown>>;

export interface ListedRule {
  rule: string;
  sources: string[];
  description?: string | undefined;
  limits?: Limits | undefined;
}

export function listRules(policy: Policy): Record<RuleList, ListedRule[]> {
  const builtin = policy.builtinDeny.map((group) => ({
    rule: `builtin:${group}`,
    sources: ['builtin'],
    description: describeBuiltinGroup(group),
  }));
  return { allow: byText(policy.allow), ask: byText(policy.ask), deny: [...byText(policy.deny), ...builtin] };
}

/** The rules that allow what one of the rules `texts` would: their twins from other sources, and wider ones. */
export function rulesCovering(policy: Policy, texts: readonly string[]): ListedRule[] {
  const tried = texts.length > 1 ? withFewRivals(policy) : policy;
  const wider = new Set(texts.flatMap((text) => widerRules(tried, text)));
  const twins = new Set(texts);
  return byText(policy.allow.filter((rule) => twins.has(rule.text) || wider.has(rule)));
}

function widerRules(policy: Policy, text: string): AllowRule[] {
  const pattern = parsePattern(text, 'allow');
  const commands = [...samplesOf(pattern, 'x'), ...samplesOf(pattern, '7')];
  if (pattern.kind !== 'regexp' && pattern.takesRest) commands.push([...(commands[0] ?? []), 'y']);
  if (!commands.every((args) => args[0] && tryCommand(policy, args).decision !== 'deny')) return [];
  const rivals = policy.index.allow.candidates(commands.map((args) => args.join(' ')));
  return rivals.filter((rule) => commands.every((args) => admits(policy, rule, args)));
}

/** What a rule object holds its commands to. The values of `env` may be secrets, so only their names are given. */
export function limitsOf({ rule, description, examples, ...fields }: AllowRuleDetails): Limits | undefined {
  const { env } = fields;
  const limits = env?.set ? { ...fields, env: { ...env, set: Object.keys(env.set) } } : fields;
  return Object.keys(limits).length ? limits : undefined;
}

/** Rules with the same text and limits are one entry. */
function byText(rules: readonly Rule[]): ListedRule[] {
  const listed = new Map<string, ListedRule>();
  for (const rule of rules) {
    const { text, source, description } = rule;
    const limits = limitsOf(rule.details);
    const id = JSON.stringify([text, limits]);
    const entry = listed.get(id) ?? { rule: text, sources: [], limits };
    if (!entry.sources.includes(source)) entry.sources.push(source);
    entry.description ??= description;
    listed.set(id, entry);
  }
  return [...listed.values()];
}
