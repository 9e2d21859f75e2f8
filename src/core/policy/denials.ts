// What the deny rules and the built-in groups say of a command.
import { posix } from 'node:path';
import { describeBuiltinGroup, refusingGroup } from './builtin-deny.ts';
import type { Policy } from './compile.ts';
import type { Question } from './constraints.ts';
import type { Denial, Permit } from './decide.ts';
import { joinPath, type RealPath, shown } from './file-facts.ts';
import { denied, type Hearing, hear, namesOfProgram, wideView } from './hearing.ts';
import type { GuardRule } from './rule.ts';

/** For a command that runs on another machine: what the deny rules and built-in groups say of its words, with no look at a file. */
export function decideByWords(policy: Policy, args: readonly string[], cwd?: string): Denial | undefined {
  return hear(policy, { args, cwd, defaultCwd: '/' }, posix.normalize, (hearing) =>
    findDenial(hearing, namesOfProgram(hearing, undefined), joinPath('/', cwd ?? '')),
  );
}

/** What only the deny rules and built-in groups say of a command whose folder and program are already known. */
export function decideByDenials(
  policy: Policy,
  question: Question,
  { cwd, program }: Pick<Permit, 'cwd' | 'program'>,
  realPath: RealPath,
): Denial | undefined {
  return hear(policy, question, realPath, (hearing) => findDenial(hearing, namesOfProgram(hearing, program), cwd));
}

/** The deny rules, and then the built-in groups. */
export function findDenial(hearing: Hearing, programs: readonly string[], cwd: string): Denial | undefined {
  const { policy, question, line, probe } = hearing;
  const { starts, matches } = wideView(hearing, programs);
  const denyRule = policy.index.deny.candidates(starts).find(matches);
  if (denyRule) return deniedBy(denyRule);

  const invocation = { args: question.args, line, cwd, programs, isCwdChosen: question.cwd !== undefined };
  const group = refusingGroup(policy, invocation, probe);
  if (!group) return undefined;
  const reason = `The built-in group "${group}" (setting exec.builtinDeny) refuses ${describeBuiltinGroup(group)}.`;
  return { ...denied(`builtin:${group}`, reason), group };
}

export function deniedBy({ text, description }: GuardRule): Denial {
  return denied(text, description || `The deny rule ${shown(text)} matches.`);
}
