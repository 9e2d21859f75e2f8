import { visible } from '../../base/log/visible.ts';
import { type Host, workingFolder } from '../../core/gate/host.ts';
import { checkMachineRules } from '../../core/gate/rules.ts';
import { parsePattern } from '../../core/policy/syntax.ts';
import type { Snapshot } from '../../core/snapshot.ts';
import type { NewRule } from '../../features/advice/lint/new-rule.ts';
import { folderOfProgram } from '../../features/advice/lint/program.ts';
import { samplesOf } from '../../features/advice/lint/samples.ts';
import type { Terminal } from '../terminal.ts';

/** The folder of the program's other rules, if the new rule's commands would otherwise run somewhere else. */
export function folderToOffer(host: Host, snapshot: Snapshot, { list, details }: NewRule): string | undefined {
  if (list === 'deny' || details.cwd !== undefined || details.cwdChoices) return undefined;
  const folder = folderOfProgram(snapshot.policy, details.rule, list);
  if (folder === undefined) return undefined;
  // An ask rule leaves a command in the folder of the allow rule that matches it.
  const [args = []] = samplesOf(parsePattern(details.rule, list));
  const verdict = list === 'ask' && args[0] ? checkMachineRules({ host, snapshot }, { args }) : undefined;
  const isPlaced = verdict !== undefined && verdict.decision !== 'deny' && verdict.allowRule !== undefined;
  return isPlaced || folder === workingFolder(host, snapshot.settings.exec.cwd) ? undefined : folder;
}

/**
 * `--yes` takes the offer only for an ask rule, where the operator sees the folder before each run. A script that adds
 * an allow rule gets the rule that it wrote.
 */
export async function takesFolder(
  terminal: Terminal,
  folder: string,
  { list }: NewRule,
  yes = false,
): Promise<boolean> {
  if (yes || !terminal.canAsk) return yes && list === 'ask';
  return terminal.confirm(`This program's other rules run in ${visible(folder)}. Run this one there too?`);
}
