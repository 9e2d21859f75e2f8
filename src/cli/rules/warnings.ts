import { OperatorError } from '../../base/errors/operator-error.ts';
import { describeOthers, foldByKind, kindOfWarning } from '../../base/log/fold-warnings.ts';
import { visible, visibleCommand } from '../../base/log/visible.ts';
import { type Host, workingFolder } from '../../core/gate/host.ts';
import { RuleError } from '../../core/policy/compile.ts';
import type { Snapshot } from '../../core/snapshot.ts';
import { lintNewRule, type NewRule } from '../../features/advice/lint/new-rule.ts';
import { lintPolicy, type RuleWarning } from '../../features/advice/lint.ts';
import { lintFacts } from '../../features/advice/lint-facts.ts';
import { alignRows } from '../terminal.ts';

export function findWarnings(host: Host, snapshot: Snapshot): RuleWarning[] {
  return lintPolicy(snapshot.policy, lintFacts(host, snapshot));
}

/** A fault in the new rule is reported as that, and not as a fault in the settings file. */
export function warningsOnAdding(host: Host, snapshot: Snapshot, added: NewRule): RuleWarning[] {
  const { cwd } = snapshot.settings.exec;
  const defaultCwd = cwd && workingFolder(host, cwd);
  try {
    return lintNewRule(snapshot.policy, lintFacts(host, snapshot), { ...added, defaultCwd });
  } catch (error) {
    throw error instanceof RuleError ? new OperatorError(`Nothing was added: ${error.message}`) : error;
  }
}

/** The indented lines that go under a warning. */
export function describeAdvice({ example, instead }: RuleWarning): string[] {
  const rows = [];
  if (example) rows.push(['Lets through:', visibleCommand(example)]);
  if (instead) rows.push(['Narrower:', visible(instead)]);
  return alignRows(rows, '  ');
}

/** One warning of each kind, with the lines that go under it. */
export function foldRuleWarnings(warnings: readonly RuleWarning[], all = false): (RuleWarning & { lines: string[] })[] {
  return foldByKind(warnings, ({ warning }) => (all ? undefined : kindOfWarning(warning))).map(({ first, others }) => {
    const count = `  ${visible(describeOthers(others.map(({ rule }) => `"${rule}"`)))} To see each, add --all.`;
    return { ...first, lines: [...describeAdvice(first), ...(others.length ? [count] : [])] };
  });
}
