import type { KeyScope } from '../keys/scope.ts';
import { realPathsOfOneMoment } from '../paths/route.ts';
import { allowsArgs, decide, type FileFacts, type Permit } from '../policy/decide.ts';
import { decideByDenials } from '../policy/denials.ts';
import { envSettings, findProgram, workingFolder } from './host.ts';
import type { GateDenial, JudgedCommand, JudgedRequest, Moment } from './verdict.ts';

/** A narrowed key's own refusal, if it has one. Its rules are tried besides the machine's, never in their place. */
export function checkKeyRules({ scope }: Moment, args: readonly string[]): GateDenial | undefined {
  const passes = (terms: KeyScope | undefined): boolean => !terms?.isNarrowed || allowsArgs(terms.rules, args);
  const denial = { decision: 'deny', code: 'command_not_allowed', rule: null, byKey: true, args } as const;
  if (!passes(scope.hub?.grant)) {
    return {
      ...denial,
      byLink: 'grant',
      reason: 'This host does not let the hub run the command (fleet join --allow).',
    };
  }
  return passes(scope) ? undefined : { ...denial, reason: 'No rule of this key matches the command.' };
}

/** The hub's deny rules hold for its keys: for what would run, and for what was sent if a hook changed that. */
export function checkHubRules({ scope }: Moment, command: JudgedCommand, permit: Permit): GateDenial | undefined {
  const { request } = command;
  if (!scope.hub || request.task) return undefined;
  for (const args of new Set([command.args, request.args])) {
    const program = args[0] === command.args[0] ? permit.program : undefined;
    const question = { args, cwd: request.cwd, defaultCwd: permit.cwd };
    const denial = decideByDenials(scope.hub.denials, question, { cwd: permit.cwd, program }, realPathsOfOneMoment());
    if (denial) return { ...denial, reason: `The hub denies it. ${denial.reason}`, byKey: true, byLink: 'hub', args };
  }
  return undefined;
}

/** The one place where the machine's rules meet its files. `policy/decide.ts` has their order. */
export function checkMachineRules(
  { host, snapshot }: Pick<Moment, 'host' | 'snapshot'>,
  { args, cwd, stdin, terminal, env }: JudgedRequest,
): Permit | GateDenial {
  const facts: FileFacts = {
    realPath: realPathsOfOneMoment(),
    resolveProgram: (name, folder, rules) => findProgram(host, name, folder, envSettings(snapshot, rules)),
  };
  const defaultCwd = workingFolder(host, snapshot.settings.exec.cwd);
  const variables = env && Object.keys(env);
  const question = { args, cwd, stdin: stdin !== undefined, terminal: terminal !== undefined, variables, defaultCwd };
  const verdict = decide(snapshot.policy, question, facts);
  return verdict.decision === 'deny' ? { ...verdict, args } : verdict;
}

/** For a trusted plugin's own command. It runs with the general settings. */
export function vouchedBy(plugin: string, moment: Moment, args: readonly string[]): Permit {
  const cwd = workingFolder(moment.host, moment.snapshot.settings.exec.cwd);
  return withSettingsOf({ decision: 'allow', rule: `plugin:${plugin}`, allowRule: undefined, cwd }, moment, args);
}

/** For arguments that a trusted plugin chose in place of a permitted command's. Only the program is looked up anew. */
export function withSettingsOf(
  permit: Omit<Permit, 'program'>,
  { host, snapshot }: Moment,
  [name = '']: readonly string[],
): Permit {
  return { ...permit, program: findProgram(host, name, permit.cwd, envSettings(snapshot, permit)) };
}

/** A hook must not take a command out of the approval and the sandbox of the ask rule that it was sent under. */
export function askingIfEitherAsks(asSent: Permit, rewritten: Permit): Permit {
  if (asSent.decision !== 'ask') return rewritten;
  const matchingAskRules = [...(asSent.matchingAskRules ?? []), ...(rewritten.matchingAskRules ?? [])];
  return { ...rewritten, decision: 'ask', rule: asSent.rule, matchingAskRules };
}
