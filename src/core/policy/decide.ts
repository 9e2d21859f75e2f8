// Invariants: whatever goes wrong here is a denial, and a wide match never grants.
import { type BuiltinDenyGroup, describeBuiltinGroup, refusingGroup } from './builtin-deny.ts';
import type { Policy } from './compile.ts';
import type { Command, Constraint } from './constraints.ts';
import { baseName, createProbe, joinPath, type Probe, type RealPath, shown, UnresolvedPath } from './file-facts.ts';
import { type AllowRule, type AskRule, type GuardRule, hasRunSettings, isFromPlugin } from './rule.ts';
import { KEY_LENGTH } from './rule-index.ts';
import { OUT_OF_TIME } from './time-limit.ts';

export type { Command } from './constraints.ts';

export interface FileFacts {
  resolveProgram(name: string, cwd: string, grant: AllowRule | undefined, asker?: AskRule): string | undefined;
  /** Gets paths with `..` still in them. If it throws, the command is denied. */
  realPath: RealPath;
}

export interface Permit {
  decision: 'allow' | 'ask';
  rule: string;
  /** The allow rule that gives the run its settings. */
  grant: AllowRule | undefined;
  /** The ask rule whose own `cwd`, `env` and `sandbox` go before the grant's. */
  asker?: AskRule | undefined;
  /** Every ask rule that matches, however widely. The sandbox of each binds the run. */
  asking?: readonly AskRule[];
  /** Without a grant: the allow rules whose words match, and whose constraints the command breaks. */
  missed?: readonly AllowRule[];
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
}

export type Verdict = Permit | Denial;

// One request may need both, and together they stay under 100 ms.
const DECIDE_MS = 70;
const KEY_RULES_MS = 15;

export function decide(policy: Policy, command: Command, facts: FileFacts): Verdict {
  const realPaths = new Map<string, string>();
  let found: { program: string | undefined } | undefined;
  // The time limit may start the work over; the file system is still asked only once.
  const resolveProgram: FileFacts['resolveProgram'] = (name, cwd, grant, asker) => {
    found ??= { program: facts.resolveProgram(name, cwd, grant, asker) };
    return found.program;
  };
  try {
    const verdict = policy.timeLimit.run(DECIDE_MS, (spend) => {
      const probe = createProbe((path) => facts.realPath(path), realPaths, spend);
      return weigh(policy, command, resolveProgram, probe);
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

function weigh(policy: Policy, command: Command, resolveProgram: FileFacts['resolveProgram'], probe: Probe): Verdict {
  const { args } = command;
  // A long command goes under the timer at once, not after work that would have to be done again.
  probe.spend(args.length * 2000);
  const [sent = ''] = args;
  const line = args.join(' ');
  // The grant comes first only because its folder and PATH say which program the deny rules are looking at.
  const { grant, cwd: grantedCwd, nearMiss, missed } = findGrant(policy, command, line, probe);
  const asker = findAsker(policy, args, line, grant, probe);
  const askersCwd = asker?.details.cwd;
  const cwd = askersCwd === undefined ? grantedCwd : joinPath(command.defaultCwd, askersCwd);
  const program = resolveProgram(sent, cwd, grant, asker);
  const programs = program === undefined ? [sent] : [sent, program, probe.realPath(program)];
  const names = [...new Set([...programs, baseName(sent)])];
  const rest = line.slice(sent.length);
  const lines = names.map((name) => (name === sent ? line : name + rest));
  // Reading a line copies it, and it may be a megabyte.
  const starts = names.map((name) => name + rest.slice(0, KEY_LENGTH));
  const matchesWidely = (rule: GuardRule): boolean => lines.some((text) => rule.matchesLine(text, probe.spend));

  const denying = policy.index.deny.candidates(starts).find(matchesWidely);
  if (denying) return denied(denying.text, denying.description || `The deny rule ${shown(denying.text)} matches.`);
  const group = refusingGroup(policy, { args, line, cwd, programs, isCwdChosen: command.cwd !== undefined }, probe);
  if (group) {
    const reason = `The built-in group "${group}" (setting exec.builtinDeny) refuses ${describeBuiltinGroup(group)}.`;
    return { ...denied(`builtin:${group}`, reason), group };
  }

  const asking = policy.index.ask.candidates(starts).filter(matchesWidely);
  if (grant && asking.length === 0) return { decision: 'allow', rule: grant.text, grant, cwd, program };
  const ask = asker ?? (grant ? asking[0] : asking.find((rule) => rule.matchesWords(args, line, probe.spend)));
  if (!ask) return nearMiss ?? notAllowed(null, 'No allow rule matches the command.');
  const extra = command.cwd !== undefined ? 'cwd' : command.stdin ? 'stdin' : undefined;
  if (!grant && extra) {
    return (
      nearMiss ?? { ...notAllowed(ask.text, `No allow rule permits "${extra}" here; omit it.`), constraint: extra }
    );
  }
  if (extra === 'cwd' && askersCwd !== undefined) {
    return { ...notAllowed(ask.text, 'The ask rule sets the folder; send no "cwd".'), constraint: extra };
  }
  return { decision: 'ask', rule: ask.text, grant, asker, asking, missed, cwd, program };
}

/** The first ask rule with settings that matches word by word. A plugin's never overrules an allow rule of another's. */
function findAsker(
  policy: Policy,
  args: readonly string[],
  line: string,
  grant: AllowRule | undefined,
  { spend }: Probe,
): AskRule | undefined {
  return policy.index.ask
    .candidates([line])
    .filter((rule) => hasRunSettings(rule) && (!grant || !isFromPlugin(rule) || rule.source === grant.source))
    .find((rule) => rule.matchesWords(args, line, spend) && rule.matchesLine(line, spend));
}

function findGrant(
  policy: Policy,
  command: Command,
  line: string,
  probe: Probe,
): { grant?: AllowRule; cwd: string; nearMiss?: Denial; missed?: AllowRule[] } {
  const missed: AllowRule[] = [];
  let nearMiss: Denial | undefined;
  for (const rule of policy.index.allow.candidates([line])) {
    if (!rule.matchesWords(command.args, line, probe.spend)) continue;
    const outcome = rule.admit(command, probe);
    if ('cwd' in outcome) return { grant: rule, cwd: outcome.cwd };
    missed.push(rule);
    nearMiss ??= { ...notAllowed(rule.text, outcome.reason), constraint: outcome.constraint };
  }
  return { cwd: command.defaultCwd, nearMiss, missed };
}

function denied(rule: string | null, reason: string): Denial {
  return { decision: 'deny', code: 'command_denied', rule, reason };
}

function notAllowed(rule: string | null, reason: string): Denial {
  return { decision: 'deny', code: 'command_not_allowed', rule, reason };
}
