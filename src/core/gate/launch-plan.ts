import { expandHome } from '../../base/config/paths.ts';
import type { Keyring } from '../keys/keyring.ts';
import { holderOf } from '../keys/relay.ts';
import { realPath } from '../paths/route.ts';
import { skippingSecrets } from '../policy/recursive-grep.ts';
import { secretValues } from '../process/environment.ts';
import type { LaunchSpec } from '../process/launcher.ts';
import { confinementOf, explainingSandboxFaults } from '../sandbox/confinement.ts';
import type { Confiner } from '../sandbox/confiner.ts';
import { type FullSandbox, sandboxInFull } from '../sandbox/full-sandbox.ts';
import type { Limits } from '../sandbox/settings.ts';
import { withLimits } from '../sandbox/with-limits.ts';
import type { Snapshot } from '../snapshot.ts';
import { chainVariables } from './chain.ts';
import { commandEnvironment } from './environment.ts';
import type { CommandHook } from './hooks.ts';
import { envSettings, type Host } from './host.ts';
import { joinPlans, namingStage, stagesOf } from './pipeline.ts';
import type { Command, CommandRequest } from './request.ts';
import { terminalVariables } from './terminal.ts';
import type { GatePermit } from './verdict.ts';

/** A command that has passed every check, with all that its launch needs. */
export interface LaunchPlan {
  args: readonly string[];
  rule: string;
  cwd: string;
  program: string | undefined;
  /** It may run only once the operator has said so. */
  needsApproval: boolean;
  isSandboxed: boolean;
  sandbox: FullSandbox | undefined;
  limits: Limits | undefined;
  /** Undefined when the program was not found on `path`. */
  spec: LaunchSpec | undefined;
  path: string;
  stdin: CommandRequest['stdin'];
  timeoutMs: number;
  /** False for a service. */
  hasTimeLimit: boolean;
  killGraceMs: number;
  /** In a pipeline, `spec`, `isSandboxed` and `timeoutMs` are the whole's, and the rest is the first stage's. */
  laterStages?: readonly LaunchPlan[];
  /** The first stage whose program was not found, from 1. */
  missingStage?: number | undefined;
}

/** A command that the gate has let in, and the hook that goes with it. */
export interface Admission {
  command: Command;
  plan: LaunchPlan;
  hook: CommandHook | undefined;
}

export interface PlanParts {
  host: Host;
  confiner: Confiner;
  keyring: Pick<Keyring, 'holdsKey'>;
}

export function planLaunch(parts: PlanParts, snapshot: Snapshot, command: Command, permit: GatePermit): LaunchPlan {
  if (!permit.pipe) return planAlone(parts, snapshot, command, permit);
  const permits = [permit, ...permit.pipe];
  const plans = stagesOf(command).map((stage, at) => {
    try {
      return planAlone(parts, snapshot, stage, permits[at] as GatePermit);
    } catch (error) {
      throw namingStage(error, at + 1);
    }
  });
  return joinPlans(plans);
}

function planAlone(
  { host, confiner, keyring }: PlanParts,
  snapshot: Snapshot,
  { args, request }: Command,
  permit: GatePermit,
): LaunchPlan {
  const { decision, rule, cwd, program, sandbox } = permit;
  const given = commandEnvironment(host, snapshot, permit, keyring.holdsKey);
  const env = { ...terminalVariables(request), ...given, ...request.env, ...chainVariables(request) };
  const bare = invocation(host, snapshot, args, permit);
  let spec: LaunchSpec | undefined = bare && { ...bare, cwd, env, terminal: request.terminal };
  if (spec && sandbox) {
    const inner = spec;
    const terms = { ...permit, sandbox, owner: holderOf(request.origin.caller) };
    spec = explainingSandboxFaults(host, () => confiner.wrap(inner, confinementOf(host, snapshot, terms)));
  } else if (spec && permit.limits) spec = withLimits(host, snapshot, spec, permit.limits);
  const secrets = secretValues(env, envSettings(snapshot, permit));
  if (spec && secrets.length > 0) spec = { ...spec, secrets };
  return {
    args,
    rule,
    cwd,
    program,
    spec,
    // A request's PATH chooses the program only in a workspace.
    path: (permit.workspace ? env : given).PATH ?? '',
    needsApproval: decision === 'ask',
    isSandboxed: sandbox !== undefined,
    sandbox: sandbox && sandboxInFull(host, snapshot, sandbox),
    limits: permit.limits,
    stdin: permit.task?.stdin ?? request.stdin,
    timeoutMs: timeLimit(snapshot, request, permit),
    hasTimeLimit: !permit.task?.isService,
    killGraceMs: snapshot.settings.killGraceMs,
  };
}

/** Undefined if the program was not found. */
function invocation(
  host: Host,
  { policy }: Snapshot,
  args: readonly string[],
  permit: GatePermit,
): Pick<LaunchSpec, 'file' | 'argv'> | undefined {
  const [name = '', ...rest] = args;
  const { program, sandbox, workspace } = permit;
  // The container looks for the program in its image.
  if (sandbox?.container)
    return { file: name, argv: workspace || permit.task ? args : skippingSecrets(args, policy, permit, realPath) };
  if (program === undefined) return undefined;
  if (workspace) return { file: program, argv: args };
  // Our own script runs on this Node.js, whatever the command's PATH holds.
  if (program === host.installation.bin) return { file: process.execPath, argv: [process.execPath, program, ...rest] };
  // Python finds its virtual environment by the name that it was started under, so that must be a true path.
  if (permit.task) return { file: program, argv: [expandHome(name, host.home), ...rest] };
  return { file: program, argv: skippingSecrets(args, policy, permit, realPath) };
}

/** A request can shorten the operator's limit, and never lengthen it. */
function timeLimit(snapshot: Snapshot, request: CommandRequest, { task, allowRule }: GatePermit): number {
  const general = request.mode === 'job' ? snapshot.jobTimeoutMs : snapshot.settings.timeoutMs;
  const ceiling = task?.timeoutMs ?? allowRule?.details.timeoutMs ?? general;
  return Math.min(ceiling, request.timeoutMs ?? ceiling);
}
