import { splitCommandLine } from './command-line.ts';
import { baseName, lexicalProbe } from './file-facts.ts';
import { wideMatch } from './match.ts';
import type { AllowRule, GuardRule } from './rule.ts';
import type { AllowRuleDetails } from './rule-schema.ts';
import { RuleFault } from './syntax.ts';
import { OUT_OF_TIME, type Spend, type TimeLimit } from './time-limit.ts';

const EXAMPLE_MS = 100;

/** Stands for a working folder that is not known. */
export const SOME_FOLDER = '/working/folder';

/** Holds a rule to its own examples. Other rules and the file system play no part. */
export function checkExamples(
  rule: AllowRule | GuardRule,
  examples: AllowRuleDetails['examples'],
  defaultCwd: string,
  timeLimit: TimeLimit,
): void {
  for (const list of ['match', 'noMatch'] as const) {
    for (const example of examples?.[list] ?? []) {
      const subject = `its "${list}" example ${JSON.stringify(example)}`;
      const args = splitCommandLine(example);
      if (!args) throw new RuleFault(`${subject} is empty or has an unclosed quote`);
      const tried = list === 'noMatch' ? asWritten(rule) : rule;
      const miss = timeLimit.run(EXAMPLE_MS, (spend) => whyNoMatch(tried, args, defaultCwd, spend));
      if (miss === OUT_OF_TIME) throw new RuleFault(`${subject} takes too long to match; simplify the rule`);
      if (list === 'match' && miss) throw new RuleFault(`${subject} does not match. ${miss}`);
      if (list === 'noMatch' && !miss) throw new RuleFault(`${subject} matches. Narrow the rule or mend the example.`);
    }
  }
}

/** A `noMatch` example that only the home's path contradicts is a warning: released settings with one must still load. */
function asWritten(rule: AllowRule | GuardRule): AllowRule | GuardRule {
  return 'matchesLine' in rule ? { ...rule, matchesLine: wideMatch(rule.pattern) } : rule;
}

function whyNoMatch(rule: AllowRule | GuardRule, args: string[], defaultCwd: string, spend: Spend): string | undefined {
  const otherWords = 'Mend the rule or the example.';
  if ('matchesLine' in rule) {
    const spellings = [args, args.with(0, baseName(args[0] ?? ''))];
    return spellings.some((words) => rule.matchesLine(words.join(' '), spend)) ? undefined : otherWords;
  }
  if (!rule.matchesWords(args, args.join(' '), spend)) return otherWords;
  const outcome = rule.checkConstraints({ args, defaultCwd }, lexicalProbe(spend));
  return 'reason' in outcome ? outcome.reason : undefined;
}
