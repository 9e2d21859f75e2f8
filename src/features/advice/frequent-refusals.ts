import { hasShellSyntax, splitCommandLine } from '../../core/policy/command-line.ts';
import type { Policy } from '../../core/policy/compile.ts';
import type { Verdict } from '../../core/policy/decide.ts';
import { ruleKind } from '../../core/policy/syntax.ts';
import type { AuditRecord } from '../audit-reader/read-audit.ts';
import { lintNewRule, withRule } from './lint/new-rule.ts';
import { folderOfProgram } from './lint/program.ts';
import type { LintFacts, RuleWarning } from './lint.ts';
import { findShapes } from './shapes.ts';
import { type RuleSuggestion, suggestRules } from './suggest.ts';

/** What the audit log puts in place of a secret. */
const MASKED = /\*\*\*|\[key]/;
/** In a command line, these need a shell even when no space sets them apart. */
const SHELL_CHARACTER = /[|&;<>`$\n]/;

/** The machine as it is now, which may not be as it was at the refusal. */
interface PresentRules extends LintFacts {
  policy: Policy;
  judge(args: readonly string[]): Verdict;
}

export interface FrequentRefusal extends RuleSuggestion {
  /** Where the other rules for its program run. */
  cwd?: string | undefined;
  warnings: RuleWarning[];
}

/** Its `rule` is far too wide without the other two. */
export interface ShapedRefusal extends FrequentRefusal {
  options: string[];
  paths: string[];
}

type Commands = readonly (readonly string[])[];

/** The narrowest rules for what was refused only for want of one, most frequent first. `more` counts those past `limit`. */
export async function frequentRefusals(
  records: AsyncIterable<AuditRecord>,
  present: PresentRules,
  limit: number,
): Promise<{ suggestions: FrequentRefusal[]; more: number }> {
  return suggestionsFor(await refusedCommands(records, present), present, limit);
}

/** Each refusal that a new rule would help, as the command that was meant. */
export async function refusedCommands(records: AsyncIterable<AuditRecord>, present: PresentRules): Promise<Commands> {
  // Null for a command that a new rule would not help. A repeat is neither judged nor stored again.
  const known = new Map<string, readonly string[] | null>();
  const refused: (readonly string[])[] = [];
  for await (const record of records) {
    const args = wholeRefusedArgs(record);
    // No rule of the machine would help a key that refused by itself, nor one in a workspace.
    if (!args || record.refusedBy === 'key' || record.workspace) continue;
    const id = JSON.stringify(args);
    if (!known.has(id)) {
      const meant = meantArgs(args, present);
      known.set(id, meant && lacksOnlyARule(present.judge(meant)) ? meant : null);
    }
    const first = known.get(id);
    if (first) refused.push(first);
  }
  return refused;
}

export function suggestionsFor(
  refused: Commands,
  present: PresentRules,
  limit: number,
): { suggestions: FrequentRefusal[]; more: number } {
  const all = suggestRules(refused);
  const suggestions = all.slice(0, limit).map((found) => {
    const cwd = folderOfProgram(present.policy, found.rule, 'allow');
    return { ...found, cwd, warnings: warningsOn(found, cwd, present) };
  });
  return { suggestions, more: all.length - suggestions.length };
}

/**
 * The rules with `options` and `paths` that really allow all their commands, and of which the lint has nothing to say.
 * `rest` has the refusals that none of them covers.
 */
export function shapedSuggestions(
  refused: Commands,
  present: PresentRules,
  judgeUnder: (policy: Policy, args: readonly string[]) => Verdict,
): { shapes: ShapedRefusal[]; rest: Commands } {
  let rest = refused;
  const shapes = findShapes(refused).flatMap(({ commands, ...limited }) => {
    const cwd = folderOfProgram(present.policy, limited.rule, 'allow');
    const added = { list: 'allow', details: cwd === undefined ? limited : { ...limited, cwd } } as const;
    const { after } = withRule(present.policy, added);
    if (commands.some((args) => judgeUnder(after, args).decision === 'deny')) return [];
    if (lintNewRule(present.policy, present, added).length > 0) return [];
    const covered = new Set(commands.map((args) => JSON.stringify(args)));
    const others = rest.filter((args) => !covered.has(JSON.stringify(args)));
    const count = rest.length - others.length;
    rest = others;
    const examples = commands.slice(0, 3).map((args) => [...args]);
    return { ...limited, count, examples, cwd, warnings: warningOfLimits(limited.rule, commands, present) };
  });
  return { shapes: shapes.sort((a, b) => b.count - a.count), rest };
}

function wholeRefusedArgs(record: AuditRecord): readonly string[] | undefined {
  const { event, denialReason, stage = 1, pipe } = record;
  const { argv, argvCut } = (stage > 1 ? pipe?.[stage - 2] : record) ?? {};
  if (event !== 'refused' || denialReason !== 'command_not_allowed' || argvCut) return undefined;
  return argv?.length && !argv.some((word) => MASKED.test(word)) ? argv : undefined;
}

/** A command that came as one string stands for its words. No rule would help one that needs a shell. */
function meantArgs(args: readonly string[], { isOnPath }: LintFacts): readonly string[] | undefined {
  const [program = '', ...rest] = args;
  if (!/\s/.test(program) || isOnPath(program)) return args;
  return SHELL_CHARACTER.test(program) || hasShellSyntax(rest) ? undefined : splitCommandLine(program)?.concat(rest);
}

function lacksOnlyARule(verdict: Verdict): boolean {
  return verdict.decision === 'deny' && verdict.code === 'command_not_allowed';
}

function warningsOn({ rule, examples }: RuleSuggestion, cwd: string | undefined, present: PresentRules): RuleWarning[] {
  const warnings = lintNewRule(present.policy, present, {
    list: 'allow',
    details: cwd === undefined ? { rule } : { rule, cwd },
  });
  return [...warningOfLimits(rule, examples, present), ...warnings];
}

function warningOfLimits(rule: string, commands: Commands, present: PresentRules): RuleWarning[] {
  const limited = commands.map((args) => present.judge(args)).find((verdict) => verdict.rule !== null);
  if (limited?.decision !== 'deny') return [];
  const warning = `It gets round the "${limited.constraint}" of the rule "${limited.rule}", and has none of that rule's settings.`;
  return [{ rule, kind: ruleKind(rule, 'allow'), warning, sources: ['settings'] }];
}
