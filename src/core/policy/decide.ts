// Invariants: whatever goes wrong here is a denial, and a wide match never lets a command in.
import { posix } from 'node:path';
import { type BuiltinDenyGroup, describeBuiltinGroup, refusingGroup } from './builtin-deny.ts';
import type { Policy } from './compile.ts';
import { type Constraint, checkVariables, type Question } from './constraints.ts';
import { baseName, createProbe, joinPath, type Probe, type RealPath, shown, UnresolvedPath } from './file-facts.ts';
import { type AllowRule, type AskRule, type GuardRule, hasRunSettings, isFromPlugin } from './rule.ts';
import { KEY_LENGTH } from './rule-index.ts';
import { OUT_OF_TIME } from './time-limit.ts';

export type { Question } from './constraints.ts';

export interface FileFacts {
  resolveProgram(name: string, cwd: string, rules: Pick<Permit, 'allowRule' | 'askRule'>): string | undefined;
  /** Gets paths with `..` still in them. If it throws, the command is denied. */
  realPath: RealPath;
}

export interface Permit {
  decision: 'allow' | 'ask';
  rule: string;
  /** The allow rule that gives the run its settings. */
  allowRule: AllowRule | undefined;
  /** The ask rule whose own `cwd`, `env` and `sandbox` go before the allow rule's. */
  askRule?: AskRule | undefined;
  /** Every ask rule that matches, however widely. The sandbox of each binds the run. */
  matchingAskRules?: readonly AskRule[];
  /** Without an allow rule: those whose words match, and whose constraints the command breaks. */
  missedRules?: readonly AllowRule[] | undefined;
  cwd: string;
  program: string | undefined;
}

export interface Denial {
  decision: 'deny';
  code: 'command_denied' | 'command_not_allowed';
  rule: string | null;
  group?: BuiltinDenyGroup;
  reason: string;
  constraint?: Constraint;
  /** The key's own rules refused, so the machine's were not tried. */
  byKey?: true;
  /** It was what this machine lets its hub do, or the hub's deny rules. */
  byLink?: 'grant' | 'hub';
}

export type Verdict = Permit | Denial;

/** One command before one policy. */
interface Hearing {
  policy: Policy;
  question: Question;
  /** The arguments, joined by spaces. */
  line: string;
  probe: Probe;
}

/** How the command would run, if it were let in. */
interface Placement extends Omit<Permit, 'decision' | 'rule'> {
  /** Why the first allow rule whose words match did not take it. */
  nearMiss?: Denial | undefined;
}

// One request may need both, and together they stay under 100 ms.
const DECIDE_MS = 70;
const KEY_RULES_MS = 15;

export function decide(policy: Policy, question: Question, facts: FileFacts): Verdict {
  let found: { program: string | undefined } | undefined;
  // The time limit may start the work over; the file system is still asked only once.
  const resolveProgram: FileFacts['resolveProgram'] = (name, cwd, rules) => {
    found ??= { program: facts.resolveProgram(name, cwd, rules) };
    return found.program;
  };
  return hear(policy, question, facts.realPath, (hearing) => applyRules(hearing, resolveProgram));
}

/** For a command that needs no allow rule: what the deny rules and the operator's own ask rules say of it, if anything. */
export function decideByGuards(
  policy: Policy,
  question: Question,
  program: string | undefined,
  realPath: RealPath,
): Denial | { decision: 'ask'; rule: string } | undefined {
  return hear(policy, question, realPath, (hearing) => {
    const { starts, matches } = wideView(hearing, namesOfProgram(hearing, program));
    const denyRule = policy.index.deny.candidates(starts).find(matches);
    if (denyRule) return deniedBy(denyRule);
    // A plugin's ask rule lets in what would else be refused, and here nothing would be.
    const askRule = policy.index.ask.candidates(starts).find((rule) => !isFromPlugin(rule) && matches(rule));
    return askRule && { decision: 'ask', rule: askRule.text };
  });
}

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

function hear<Outcome>(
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

/** Whether the words of any allow rule match. Constraints, deny and ask rules play no part. */
export function allowsArgs(policy: Policy, args: readonly string[]): boolean {
  const line = args.join(' ');
  const rules = policy.index.allow.candidates([line]);
  const outcome = policy.timeLimit.run(KEY_RULES_MS, (spend) =>
    rules.some((rule) => rule.matchesWords(args, line, spend)),
  );
  return outcome === true;
}

function applyRules(hearing: Hearing, resolveProgram: FileFacts['resolveProgram']): Verdict {
  const { policy } = hearing;
  // The placement comes first only because its folder and PATH say which program the deny rules are looking at.
  const placement = place(hearing, resolveProgram);
  const { cwd, program } = placement;
  const programs = namesOfProgram(hearing, program);
  const denial = findDenial(hearing, programs, cwd);
  if (denial) return denial;

  const { starts, matches } = wideView(hearing, programs);
  const { allowRule } = placement;
  const matchingAskRules = policy.index.ask.candidates(starts).filter(matches);
  if (allowRule && matchingAskRules.length === 0) {
    return { decision: 'allow', rule: allowRule.text, allowRule, cwd, program };
  }
  return askOrRefuse(hearing, placement, matchingAskRules);
}

/** The deny rules, and then the built-in groups. */
function findDenial(hearing: Hearing, programs: readonly string[], cwd: string): Denial | undefined {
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

function place(hearing: Hearing, resolveProgram: FileFacts['resolveProgram']): Placement {
  const placement = findRules(hearing);
  const { allowRule, askRule, cwd } = placement;
  return { ...placement, program: resolveProgram(hearing.question.args[0] ?? '', cwd, { allowRule, askRule }) };
}

/** The first allow rule whose words match, and whose constraints hold in the folder where the command would run. */
function findRules({ policy, question, line, probe }: Hearing): Omit<Placement, 'program'> {
  const { args, defaultCwd } = question;
  const askRules = policy.index.ask
    .candidates([line])
    .filter(hasRunSettings)
    .filter((rule) => rule.matchesWords(args, line, probe.spend) && rule.matchesLine(line, probe.spend));
  const folderOf = (rule: AskRule | undefined): string | undefined =>
    rule?.details.cwd === undefined ? undefined : joinPath(defaultCwd, rule.details.cwd);

  const missedRules: AllowRule[] = [];
  let nearMiss: Denial | undefined;
  for (const allowRule of policy.index.allow.candidates([line])) {
    if (!allowRule.matchesWords(args, line, probe.spend)) continue;
    // A plugin's ask rule never overrules an allow rule of another's.
    const askRule = askRules.find((rule) => !isFromPlugin(rule) || rule.source === allowRule.source);
    const outcome = allowRule.checkConstraints({ ...question, imposedCwd: folderOf(askRule) }, probe);
    if ('cwd' in outcome) return { allowRule, askRule, cwd: outcome.cwd };
    missedRules.push(allowRule);
    nearMiss ??= { ...notAllowed(allowRule.text, outcome.reason), constraint: outcome.constraint };
  }
  const [askRule] = askRules;
  return { allowRule: undefined, askRule, cwd: folderOf(askRule) ?? defaultCwd, nearMiss, missedRules };
}

/** As it was sent, as it was found, and with its links followed. */
function namesOfProgram({ question: { args }, probe }: Hearing, program: string | undefined): string[] {
  const [sent = ''] = args;
  return program === undefined ? [sent] : [sent, program, probe.realPath(program)];
}

/** The command as deny and ask rules see it: one line for each name of its program. */
function wideView(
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

/** Without an allow rule, an ask rule lets in only what it matches word by word, with no folder and no input. */
function askOrRefuse({ question, line, probe }: Hearing, placement: Placement, matchingAskRules: AskRule[]): Verdict {
  const { nearMiss, ...run } = placement;
  const { allowRule, askRule } = run;
  const letsIn = (rule: AskRule): boolean => Boolean(allowRule) || rule.matchesWords(question.args, line, probe.spend);
  const rule = (askRule ?? matchingAskRules.find(letsIn))?.text;
  if (rule === undefined) return nearMiss ?? notAllowed(null, 'No allow rule matches the command.');

  const choosesFolder = question.cwd !== undefined;
  if (!allowRule && (choosesFolder || question.stdin)) {
    const constraint = choosesFolder ? 'cwd' : 'stdin';
    return nearMiss ?? { ...notAllowed(rule, `No allow rule permits "${constraint}" here; omit it.`), constraint };
  }
  const unaccepted = allowRule ? undefined : checkVariables(question, askRule?.details);
  if (unaccepted) return nearMiss ?? { ...notAllowed(rule, unaccepted.reason), constraint: 'env' };
  if (choosesFolder && askRule?.details.cwd !== undefined) {
    return { ...notAllowed(rule, 'The ask rule sets the folder; send no "cwd".'), constraint: 'cwd' };
  }
  return { decision: 'ask', rule, ...run, matchingAskRules };
}

function deniedBy({ text, description }: GuardRule): Denial {
  return denied(text, description || `The deny rule ${shown(text)} matches.`);
}

function denied(rule: string | null, reason: string): Denial {
  return { decision: 'deny', code: 'command_denied', rule, reason };
}

function notAllowed(rule: string | null, reason: string): Denial {
  return { decision: 'deny', code: 'command_not_allowed', rule, reason };
}
