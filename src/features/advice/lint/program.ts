import type { Policy, Rule, RuleList } from '../../../core/policy/compile.ts';
import { baseName } from '../../../core/policy/file-facts.ts';
import { literalPrefix } from '../../../core/policy/match.ts';
import { hasStar, parsePattern, wordText } from '../../../core/policy/syntax.ts';

/** The program that a rule names, if it leaves no choice. */
export function programOf({ pattern, prefix }: Pick<Rule, 'pattern' | 'prefix'>): string | undefined {
  if (pattern.kind === 'regexp') return pattern.ignoreCase ? undefined : /^\S+(?= )/.exec(prefix)?.[0];
  const [program] = pattern.words;
  return program && !hasStar(program) ? wordText(program) : undefined;
}

/** The folder in which the other rules for this rule's program run, if all that set one agree. */
export function folderOfProgram(policy: Policy, text: string, list: RuleList): string | undefined {
  const pattern = parsePattern(text, list);
  const name = baseName(programOf({ pattern, prefix: literalPrefix(pattern) }) ?? '');
  if (name === '') return undefined;
  const folders = new Set<string>();
  for (const rule of [...policy.allow, ...policy.ask]) {
    const { cwd } = rule.details;
    if (cwd !== undefined && baseName(programOf(rule) ?? '') === name) folders.add(cwd);
  }
  const [folder] = folders;
  // A relative one would start somewhere else in a command that is typed at a shell.
  return folders.size === 1 && folder?.startsWith('/') ? folder : undefined;
}
