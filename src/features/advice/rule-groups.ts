// The rules in force by where they come from, so that a listing can fold a kit's many rules into a few lines.
import type { Policy, RuleList } from '../../core/policy/compile.ts';
import { parsePattern, wordText } from '../../core/policy/syntax.ts';
import type { RuleWarning } from './lint.ts';
import { type ListedRule, listRules } from './listing.ts';

export interface GroupedRule extends ListedRule {
  list: RuleList;
  /** What the lint says of it. A listing must not fold away a rule that has any. */
  warnings: string[];
}

export interface RuleGroup {
  /** `own` has the rules of the operator's settings files, and the default one. */
  kind: 'own' | 'kit' | 'builtin';
  /** For a kit or another plugin, its name. */
  name: string;
  /** The folders that its rules run in. */
  folders: string[];
  rules: GroupedRule[];
}

const PLUGIN = 'plugin:';

/** The operator's own come first and the built-in ones last. A rule that two groups have is in both. */
export function groupRules(policy: Policy, warnings: readonly RuleWarning[] = []): RuleGroup[] {
  const listed = listRules(policy);
  const byRule = new Map<string, RuleWarning[]>();
  for (const one of warnings) byRule.set(one.rule, [...(byRule.get(one.rule) ?? []), one]);
  const groups = new Map<string, RuleGroup>();
  for (const list of ['allow', 'ask', 'deny'] as const) {
    for (const rule of listed[list]) {
      for (const [id, sources] of sourcesByGroup(rule.sources)) {
        const group = groups.get(id) ?? emptyGroup(id);
        groups.set(id, group);
        const about = (byRule.get(rule.rule) ?? []).filter((one) => one.sources.some((s) => sources.includes(s)));
        group.rules.push({ ...rule, sources, list, warnings: about.map(({ warning }) => warning) });
        const folder = rule.limits?.cwd;
        if (typeof folder === 'string' && !group.folders.includes(folder)) group.folders.push(folder);
      }
    }
  }
  return (['own', 'kit', 'builtin'] as const).flatMap((kind) => [...groups.values()].filter((g) => g.kind === kind));
}

/** What the rules let run, in a few words: `git status, log, diff` and `ls`. A regex stands for itself. */
export function summariseRules(rules: readonly Pick<ListedRule, 'rule'>[]): string[] {
  const subcommands = new Map<string, Set<string>>();
  for (const { rule } of rules) {
    const pattern = parsePattern(rule, 'allow');
    const [program = rule, ...rest] = pattern.kind === 'regexp' ? [] : pattern.words.map(wordText);
    const known = subcommands.get(program) ?? new Set();
    subcommands.set(program, known.add(subcommandIn(rest)));
  }
  // A program that also runs without a subcommand is named alone, which promises no less than the rules allow.
  return [...subcommands].map(([program, words]) => (words.has('') ? program : `${program} ${[...words].join(', ')}`));
}

/** The first run of plain words: `stash list` in `--no-pager stash list -3`. A wildcard before it could be another. */
function subcommandIn(words: readonly string[]): string {
  const firstOpen = words.findIndex((word) => /^(?!-).*[*?[{]/.test(word));
  const fixed = firstOpen < 0 ? words : words.slice(0, firstOpen);
  return /(?<=^| )[a-z][a-z-]*(?: [a-z][a-z-]*)*(?= |$)/.exec(fixed.join(' '))?.[0] ?? '';
}

function sourcesByGroup(sources: readonly string[]): Map<string, string[]> {
  const byGroup = new Map<string, string[]>();
  for (const source of sources) {
    const id = source.startsWith(PLUGIN) || source === 'builtin' ? source : 'own';
    byGroup.set(id, [...(byGroup.get(id) ?? []), source]);
  }
  return byGroup;
}

function emptyGroup(id: string): RuleGroup {
  if (id.startsWith(PLUGIN)) return { kind: 'kit', name: id.slice(PLUGIN.length), folders: [], rules: [] };
  return { kind: id === 'builtin' ? 'builtin' : 'own', name: id, folders: [], rules: [] };
}
