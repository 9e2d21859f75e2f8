// Invariants: whatever goes wrong here is a denial, and a wide match never lets a command in.
import type { BuiltinDenyGroup } from './builtin-deny.ts';
import type { Policy } from './compile.ts';
import { type Constraint, checkVariables, type Question } from './constraints.ts';
import { deniedBy, findDenial } from './denials.ts';
import { joinPath, type RealPath } from './file-facts.ts';
import { type Hearing, hear, namesOfProgram, wideView } from './hearing.ts';
import { type AllowRule, type AskRule, hasRunSettings, isFromPlugin } from './rule.ts';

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

/** How the command would run, if it were let in. */
interface Placement extends Omit<Permit, 'decision' | 'rule'> {
  /** Why the first allow rule whose words match did not take it. */
  nearMiss?: Denial | undefined;
}

// One request may need this and a hearing's time, and together they stay under 100 ms.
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
    // Of two rules for two folders, the one for the folder that was asked for says what is wrong.
    if (nearMiss?.constraint === 'cwd' && outcome.constraint !== 'cwd') nearMiss = undefined;
    nearMiss ??= { ...notAllowed(allowRule.text, outcome.reason), constraint: outcome.constraint };
  }
  const [askRule] = askRules;
  return { allowRule: undefined, askRule, cwd: folderOf(askRule) ?? defaultCwd, nearMiss, missedRules };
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

function notAllowed(rule: string | null, reason: string): Denial {
  return { decision: 'deny', code: 'command_not_allowed', rule, reason };
}
