import { resolve } from 'node:path';
import type { Installation } from '../../base/config/installation.ts';
import { type Environment, expandHome } from '../../base/config/paths.ts';
import type { Task } from '../../features/tasks/settings.ts';
import type { KeyScope } from '../keys/keyring.ts';
import { realPathsOfOneMoment } from '../paths/route.ts';
import type { AllowRule } from '../policy/compile.ts';
import {
  allowsArgs,
  type Command,
  type Denial,
  decide,
  type FileFacts,
  type Permit,
  type Verdict,
} from '../policy/decide.ts';
import type { AllowRuleDetails } from '../policy/rule-schema.ts';
import type { EnvGrant } from '../process/environment.ts';
import { resolveProgram } from '../process/resolve-program.ts';
import type { Snapshot } from '../snapshot.ts';

/** The facts of the server's own process that a verdict depends on. */
export interface Host {
  home: string;
  startFolder: string;
  variables: Environment;
  installation: Installation;
}

export type Question = Omit<Command, 'defaultCwd'>;

const OWN_NAMES = ['aexec', 'ae'];
const FALLBACK_PATH = '/usr/local/bin:/usr/bin:/bin';

/** The one place where a command meets the machine's rules. Checking and running both come here. */
export function judge(host: Host, snapshot: Snapshot, question: Question): Verdict {
  const facts: FileFacts = {
    realPath: realPathsOfOneMoment(),
    resolveProgram: (name, cwd, grant, asker) =>
      findProgram(host, name, cwd, envGrants(snapshot, grant, asker?.details)),
  };
  return decide(snapshot.policy, { defaultCwd: workingFolder(host, snapshot.settings.exec.cwd), ...question }, facts);
}

/** A narrowed key's own refusal, if it has one. */
export function judgeForKey(scope: KeyScope, args: readonly string[]): Denial | undefined {
  if (!scope.isNarrowed || allowsArgs(scope.rules, args)) return undefined;
  return {
    decision: 'deny',
    code: 'command_not_allowed',
    rule: null,
    reason: 'No rule of this key matches the command.',
    byKey: true,
  };
}

/** For an argv that a trusted plugin chose. It runs under the terms of the command that it replaces, if any. */
export function permitUnjudged(
  host: Host,
  snapshot: Snapshot,
  [name = '']: readonly string[],
  terms: Permit | string,
): Permit {
  const cwd = workingFolder(host, snapshot.settings.exec.cwd);
  const permit: Omit<Permit, 'program'> =
    typeof terms === 'string' ? { decision: 'allow', rule: terms, grant: undefined, cwd } : terms;
  return {
    ...permit,
    program: findProgram(host, name, permit.cwd, envGrants(snapshot, permit.grant, permit.asker?.details)),
  };
}

export function workingFolder(host: Host, configured: string | undefined): string {
  return configured === undefined ? host.startFolder : resolve(host.startFolder, expandHome(configured, host.home));
}

/** Lowest first: the plugin's whose rule let the command in, the user's, the allow rule's, and the task's or ask rule's. */
export function envGrants(
  { settings, envBySource }: Snapshot,
  grant: AllowRule | undefined,
  own?: Pick<Task | AllowRuleDetails, 'env'>,
): EnvGrant[] {
  return [grant && envBySource.get(grant.source), settings.exec.env, grant?.details.env, own?.env].filter(
    (env) => env !== undefined,
  );
}

export function findProgram(host: Host, name: string, cwd: string, grants: readonly EnvGrant[]): string | undefined {
  if (OWN_NAMES.includes(name)) return host.installation.bin;
  return resolveProgram(name, { path: searchPath(host, grants), cwd });
}

/** Programs are looked for on the PATH that the command itself will have. */
export function searchPath(host: Host, grants: readonly EnvGrant[]): string {
  return grants.findLast((grant) => grant.set?.PATH)?.set?.PATH ?? host.variables.PATH ?? FALLBACK_PATH;
}
