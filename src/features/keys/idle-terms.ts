// Terms of a new key that would let it do nothing.

import { foldWarnings } from '../../base/log/fold-warnings.ts';
import { visible } from '../../base/log/visible.ts';
import type { Host } from '../../core/gate/host.ts';
import { checkMachineRules } from '../../core/gate/rules.ts';
import { namesTask } from '../../core/gate/tasks.ts';
import type { KeyRequest } from '../../core/keys/key-file.ts';
import { compileKeyRules } from '../../core/keys/scope.ts';
import { splitCommandLine } from '../../core/policy/command-line.ts';
import { allowsArgs } from '../../core/policy/decide.ts';
import type { Snapshot } from '../../core/snapshot.ts';
import { samplesOf } from '../advice/lint/samples.ts';
import { findShellHabit } from '../advice/lint/shell-habits.ts';

interface Machine {
  host: Host;
  snapshot: Snapshot;
}

/**
 * A warning for each rule that is written as for a shell or under which the machine would run nothing, and for each
 * such glob of tasks. The first kind needs no settings, and comes before `openMachine` is called.
 */
export function* idleTermWarnings(request: KeyRequest, cli: string, openMachine: () => Machine): Generator<string> {
  const { allow, tasks, workspace, hosts } = request;
  if (!allow && !tasks) return;
  const mistaken = new Set<string>();
  for (const rule of compileKeyRules('new', allow ?? []).allow) {
    const habit = findShellHabit(rule, 'allow');
    if (!habit) continue;
    mistaken.add(rule.text);
    yield visible(`${rule.text}: ${habit.warning}`);
  }
  // Each host has rules and tasks of its own.
  if (hosts !== undefined) return;
  const machine = openMachine();
  // In a workspace no command needs a rule of the machine.
  const needingRules = workspace ? [] : (allow ?? []).filter((text) => !mistaken.has(text));
  const idle = findIdleRules(machine, needingRules).map(
    (rule) => `The machine does not allow "${visible(rule)}", and a key only narrows its rules. See: ${cli} acl list`,
  );
  yield* foldWarnings(idle, `${cli} acl check --key <name> -- <command>`);
  const offered = [...machine.snapshot.tasks].filter(([, task]) => task.isOffered);
  for (const glob of tasks ?? []) {
    if (offered.some(([name]) => namesTask(glob, name))) continue;
    yield `"${glob}" names no task that a key may start. See: ${cli} task list`;
  }
}

function findIdleRules(machine: Machine, rules: readonly string[]): string[] {
  const { allow, ask } = machine.snapshot.policy;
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
      (args) => args[0] && allowsArgs(own, args) && checkMachineRules(machine, { args }).decision !== 'deny',
    );
  });
}
