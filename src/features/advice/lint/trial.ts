import { posix } from 'node:path';
import type { Policy } from '../../../core/policy/compile.ts';
import { decide, type Verdict } from '../../../core/policy/decide.ts';
import { SOME_FOLDER } from '../../../core/policy/examples.ts';
import { lexicalProbe } from '../../../core/policy/file-facts.ts';
import type { AllowRule } from '../../../core/policy/rule.ts';

const TRIAL_MS = 50;

/** How many rules with the same leading text another is compared with. */
export const MAX_RIVALS = 100;

/** What one check has to say about a rule. */
export interface Finding {
  warning: string;
  /** A command that the policy really lets through. */
  example?: string[];
  /** A narrower rule. */
  instead?: string;
}

/** For checks of every rule. Without it, rules that all begin alike would each be tried against all the others. */
export function withFewRivals(policy: Policy): Policy {
  const { allow, ask, deny } = policy.index;
  const index = {
    allow: allow.limitedTo(MAX_RIVALS),
    ask: ask.limitedTo(MAX_RIVALS),
    deny: deny.limitedTo(MAX_RIVALS),
  };
  return { ...policy, index };
}

/** The real verdict on an imagined command. */
export function tryCommand(policy: Policy, args: readonly string[]): Verdict {
  const facts = { resolveProgram: (): undefined => undefined, realPath: (path: string): string => posix.resolve(path) };
  return decide(policy, { args, defaultCwd: SOME_FOLDER }, facts);
}

/** Whether this rule, taken alone, would allow the command. */
export function admits(policy: Policy, rule: AllowRule, args: readonly string[]): boolean {
  if (!args[0]) return false;
  const outcome = policy.timeLimit.run(
    TRIAL_MS,
    (spend) =>
      rule.matchesWords(args, args.join(' '), spend) &&
      'cwd' in rule.checkConstraints({ args, defaultCwd: SOME_FOLDER }, lexicalProbe(spend)),
  );
  return outcome === true;
}

/** The first of the commands that the rule admits and that no deny or ask rule stops. */
export function firstThrough(policy: Policy, rule: AllowRule, commands: readonly string[][]): string[] | undefined {
  return commands.find((args) => admits(policy, rule, args) && tryCommand(policy, args).decision === 'allow');
}

export function isConstrained({ details }: AllowRule): boolean {
  return details.options !== undefined || details.paths !== undefined;
}
