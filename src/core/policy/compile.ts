import type { BuiltinSettings } from './builtin-deny.ts';
import { checkExamples, SOME_FOLDER } from './examples.ts';
import {
  type AllowRule,
  type AskRule,
  compileAllowRule,
  compileAskRule,
  compileGuardRule,
  type GuardRule,
  type Homes,
} from './rule.ts';
import { RuleIndex } from './rule-index.ts';
import type { AllowRuleDetails, AllowRuleInput, AskRuleInput, GuardRuleInput } from './rule-schema.ts';
import { RuleFault, type RuleList } from './syntax.ts';
import { TimeLimit } from './time-limit.ts';

export type { AllowRule, AskRule, GuardRule, Rule } from './rule.ts';
export { quoteWords, type RuleKind, type RuleList, ruleKind } from './syntax.ts';

export interface SourcedRule<Input> {
  input: Input;
  /** `settings`, `local`, `default`, `plugin:<name>` or `key:<name>`. */
  source: string;
}

interface PolicyInput extends BuiltinSettings {
  /** In order of precedence. */
  allow: readonly SourcedRule<AllowRuleInput>[];
  ask: readonly SourcedRule<AskRuleInput>[];
  deny: readonly SourcedRule<GuardRuleInput>[];
  /** Where the relative paths in examples start, for a rule with no `cwd`. */
  defaultCwd?: string;
  /** Where `home` leads, through links. */
  realHome?: string | undefined;
}

export interface Policy extends BuiltinSettings {
  allow: readonly AllowRule[];
  ask: readonly AskRule[];
  deny: readonly GuardRule[];
  index: { allow: RuleIndex<AllowRule>; ask: RuleIndex<AskRule>; deny: RuleIndex<GuardRule> };
  realHome: string;
  timeLimit: TimeLimit;
}

export class RuleError extends Error {
  override readonly name = 'RuleError';
  readonly list: RuleList;
  readonly source: string;
  /** The very value that was given, so that the caller can find its place in a file. */
  readonly input: AllowRuleInput;

  constructor(list: RuleList, { input, source }: SourcedRule<AllowRuleInput>, problem: string) {
    super(`the ${list} rule ${JSON.stringify(objectForm(input).rule)} is invalid: ${problem}`);
    this.list = list;
    this.source = source;
    this.input = input;
  }
}

export function compilePolicy(input: PolicyInput): Policy {
  const { builtinDeny, home, protectedFolders, ownPrograms, defaultCwd = SOME_FOLDER, realHome = home } = input;
  const homes: Homes = realHome === home ? [home] : [home, realHome];
  const timeLimit = new TimeLimit();
  const compileList = <Compiled extends AllowRule | GuardRule>(
    list: RuleList,
    compile: (written: AllowRuleDetails, source: string, homes: Homes) => Compiled,
  ): Compiled[] =>
    input[list].map((sourced) => {
      try {
        const written = objectForm(sourced.input);
        const rule = compile(written, sourced.source, homes);
        checkExamples(rule, written.examples, defaultCwd, timeLimit);
        return rule;
      } catch (error) {
        throw error instanceof RuleFault ? new RuleError(list, sourced, error.message) : error;
      }
    });
  const allow = compileList('allow', compileAllowRule);
  const ask = compileList('ask', compileAskRule);
  const deny = compileList('deny', compileGuardRule);
  const index = { allow: new RuleIndex(allow), ask: new RuleIndex(ask), deny: new RuleIndex(deny) };
  return { allow, ask, deny, builtinDeny, home, realHome, protectedFolders, ownPrograms, index, timeLimit };
}

function objectForm(input: AllowRuleInput): AllowRuleDetails {
  return typeof input === 'string' ? { rule: input } : input;
}
