import { loadSettingsContext, type SettingsContext } from '../../base/config/context.ts';
import { OperatorError } from '../../base/errors/operator-error.ts';
import { foldWarnings } from '../../base/log/fold-warnings.ts';
import { visible } from '../../base/log/visible.ts';
import { checkMachineRules } from '../../core/gate/rules.ts';
import { namesTask } from '../../core/gate/tasks.ts';
import type { KeyRequest } from '../../core/keys/key-file.ts';
import { compileKeyRules } from '../../core/keys/scope.ts';
import { splitCommandLine } from '../../core/policy/command-line.ts';
import { allowsArgs } from '../../core/policy/decide.ts';
import { samplesOf } from '../../features/advice/lint/samples.ts';
import { findShellHabit } from '../../features/advice/lint/shell-habits.ts';
import { openSettings } from '../../server/settings/load.ts';
import type { CliContext } from '../context.ts';
import { hostHere } from '../host.ts';

/** Warns of each of a key's rules that is written as for a shell or under which the machine would run nothing, and of each such glob of tasks. */
export function warnOfIdleRules({ terminal, shell, cli }: CliContext, request: KeyRequest): void {
  const { allow, tasks, workspace, hosts } = request;
  if (!allow && !tasks) return;
  try {
    const context = loadSettingsContext(shell);
    const mistaken = new Set<string>();
    for (const rule of compileKeyRules('new', allow ?? []).allow) {
      const habit = findShellHabit(rule, 'allow');
      if (!habit) continue;
      mistaken.add(rule.text);
      terminal.warn(visible(`${rule.text}: ${habit.warning}`));
    }
    // Each host has rules and tasks of its own.
    if (hosts !== undefined) return;
    // In a workspace no command needs a rule of the machine.
    const needingRules = workspace ? [] : (allow ?? []).filter((text) => !mistaken.has(text));
    const idle = findIdleRules(context, needingRules).map(
      (rule) => `The machine does not allow "${visible(rule)}", and a key only narrows its rules. See: ${cli} acl list`,
    );
    for (const warning of foldWarnings(idle, `${cli} acl check --key <name> -- <command>`)) terminal.warn(warning);
    const offered = [...openSettings(context).current.tasks].filter(([, task]) => task.isOffered);
    for (const glob of tasks ?? []) {
      if (offered.some(([name]) => namesTask(glob, name))) continue;
      terminal.warn(`"${glob}" names no task that a key may start. See: ${cli} task list`);
    }
  } catch (error) {
    if (!(error instanceof OperatorError)) throw error;
    terminal.warn(`Cannot tell whether the machine allows the key's rules. ${visible(error.message)}`);
  }
}

function findIdleRules(context: SettingsContext, rules: readonly string[]): string[] {
  const snapshot = openSettings(context).current;
  const { allow, ask } = snapshot.policy;
  // Either side may be the wider one, so commands typical of both are tried.
  const typical = [
    ...[...allow.map(({ pattern }) => pattern), ...ask.flatMap(({ spellings }) => spellings)].flatMap((pattern) =>
      samplesOf(pattern),
    ),
    ...allow.flatMap(({ details }) => details.examples?.match ?? []).map((line) => splitCommandLine(line) ?? []),
  ];
  return rules.filter((rule) => {
    const own = compileKeyRules('new', [rule]);
    return ![...own.allow.flatMap(({ pattern }) => samplesOf(pattern)), ...typical].some(
      (args) =>
        args[0] &&
        allowsArgs(own, args) &&
        checkMachineRules({ host: hostHere(context), snapshot }, { args }).decision !== 'deny',
    );
  });
}
