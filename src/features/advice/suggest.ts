import { wordMatches } from '../../core/policy/match.ts';
import { quoteWord, quoteWords, ruleKind } from '../../core/policy/syntax.ts';
import { escapesOf, isRunner } from './runners.ts';

export interface RuleSuggestion {
  rule: string;
  /** How many of the refusals it covers. */
  count: number;
  examples: string[][];
}

interface Refusal {
  args: string[];
  rule: string;
  count: number;
}

/** Commands that are the same but for the argument at `position`. */
interface Family {
  position: number;
  members: Refusal[];
}

const MIN_FAMILY = 3;
const MAX_FAMILY_WORDS = 16;
const MAX_EXAMPLES = 3;

/** The narrowest rules that cover the commands, most frequent first. One that no rule can express is left out. */
export function suggestRules(refused: readonly (readonly string[])[]): RuleSuggestion[] {
  const uncovered = new Set(countRefusals(refused));
  const suggestions: RuleSuggestion[] = [];
  for (const { position, members } of findFamilies(uncovered)) {
    const remaining = members.filter((member) => uncovered.has(member));
    const rule = remaining.length >= MIN_FAMILY ? familyRule({ position, members: remaining }) : undefined;
    if (rule === undefined) continue;
    suggestions.push(suggestion(rule, remaining));
    for (const member of remaining) uncovered.delete(member);
  }
  for (const refusal of uncovered) suggestions.push(suggestion(refusal.rule, [refusal]));
  return suggestions.sort((a, b) => b.count - a.count);
}

function countRefusals(refused: readonly (readonly string[])[]): Refusal[] {
  const byRule = new Map<string, Refusal>();
  for (const args of refused) {
    const rule = quoteWords(args);
    if (rule !== undefined) byRule.set(rule, { args: [...args], rule, count: (byRule.get(rule)?.count ?? 0) + 1 });
  }
  return [...byRule.values()].sort((a, b) => b.count - a.count);
}

function findFamilies(refusals: Iterable<Refusal>): Family[] {
  const families = new Map<string, Family>();
  for (const refusal of refusals) {
    if (refusal.args.length > MAX_FAMILY_WORDS) continue;
    for (const [position, argument] of refusal.args.entries()) {
      if (position === 0 || !wordMatches(['', ''], argument, false)) continue;
      const key = JSON.stringify([position, refusal.args.with(position, '')]);
      const family = families.get(key) ?? { position, members: [] };
      family.members.push(refusal);
      families.set(key, family);
    }
  }
  return [...families.values()].sort((a, b) => b.members.length - a.members.length);
}

function familyRule({ position, members }: Family): string | undefined {
  const args = members[0]?.args ?? [];
  const values = members.map((member) => member.args[position] ?? '');
  if (choosesWhatRuns(args, position)) return undefined;
  const folder = commonPart(values, /^[^\s*"']*\//);
  const extension = commonPart(values, /\.\w+$/);
  const isBare = folder === '' && extension === '';
  // A bare first argument is likely a subcommand, and the agent's choice of those is no narrow rule.
  if ((isBare && position === 1) || folder === '/') return undefined;
  // A lone last `*` would take any number of arguments, and options too.
  const word = isBare && position === args.length - 1 ? '**' : `${folder}*${extension}`;
  const rule = args.map((argument, at) => (at === position ? word : quoteWord(argument))).join(' ');
  return ruleKind(rule, 'deny') === 'glob' ? rule : undefined;
}

/** Whether the argument may be a script, or the program for a wrapper to start. */
function choosesWhatRuns(args: readonly string[], position: number): boolean {
  if (!isRunner(args[0] ?? '')) return false;
  const before = args.slice(0, position);
  if (position === 1 || before.some((argument) => argument.startsWith('-'))) return true;
  return escapesOf(before).some((escaping) => escaping[1] === args[1] || escaping[1] === 'id');
}

function commonPart(values: readonly string[], part: RegExp): string {
  const parts = new Set(values.map((value) => part.exec(value)?.[0] ?? ''));
  return parts.size === 1 ? ([...parts][0] ?? '') : '';
}

function suggestion(rule: string, refusals: readonly Refusal[]): RuleSuggestion {
  const count = refusals.reduce((sum, refusal) => sum + refusal.count, 0);
  return { rule, count, examples: refusals.slice(0, MAX_EXAMPLES).map(({ args }) => args) };
}
