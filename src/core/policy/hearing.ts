// Invariant: a hearing that runs out of time, or meets a path that cannot be resolved, ends in a denial.
import type { Policy } from './compile.ts';
import type { Question } from './constraints.ts';
import type { Denial } from './decide.ts';
import { baseName, createProbe, type Probe, type RealPath, shown, UnresolvedPath } from './file-facts.ts';
import type { GuardRule } from './rule.ts';
import { KEY_LENGTH } from './rule-index.ts';
import { OUT_OF_TIME } from './time-limit.ts';

const DECIDE_MS = 70;

/** One command before one policy. */
export interface Hearing {
  policy: Policy;
  question: Question;
  /** The arguments, joined by spaces. */
  line: string;
  probe: Probe;
}

export function hear<Outcome>(
  policy: Policy,
  question: Question,
  realPath: RealPath,
  apply: (hearing: Hearing) => Outcome,
): Outcome | Denial {
  const realPaths = new Map<string, string>();
  try {
    const verdict = policy.timeLimit.run(DECIDE_MS, (spend) => {
      // A long command goes under the timer at once, not after work that would have to be done again.
      spend(question.args.length * 2000);
      const probe = createProbe(realPath, realPaths, spend);
      return apply({ policy, question, line: question.args.join(' '), probe });
    });
    if (verdict !== OUT_OF_TIME) return verdict;
    return denied(null, 'Checking the command against the rules took too long; send fewer or shorter arguments.');
  } catch (error) {
    if (!(error instanceof UnresolvedPath)) throw error;
    return denied(null, `The path ${shown(error.message)} cannot be resolved, so it cannot be checked.`);
  }
}

/** As it was sent, as it was found, and with its links followed. */
export function namesOfProgram({ question: { args }, probe }: Hearing, program: string | undefined): string[] {
  const [sent = ''] = args;
  return program === undefined ? [sent] : [sent, program, probe.realPath(program)];
}

/** The command as deny and ask rules see it: one line for each name of its program. */
export function wideView(
  { line, probe }: Hearing,
  programs: readonly string[],
): { starts: string[]; matches(rule: GuardRule): boolean } {
  const [sent = ''] = programs;
  const names = [...new Set([...programs, baseName(sent)])];
  const rest = line.slice(sent.length);
  const lines = names.map((name) => (name === sent ? line : name + rest));
  return {
    // For the index. Reading a whole line copies it, and it may be a megabyte.
    starts: names.map((name) => name + rest.slice(0, KEY_LENGTH)),
    matches: (rule) => lines.some((text) => rule.matchesLine(text, probe.spend)),
  };
}

export function denied(rule: string | null, reason: string): Denial {
  return { decision: 'deny', code: 'command_denied', rule, reason };
}
