// A pipeline is several commands. Each is judged and planned as if it came alone, and unless all pass, none starts.

import { ApiError } from '../../base/errors/api-error.ts';
import { secretValues } from '../process/environment.ts';
import { commandEnvironment } from './environment.ts';
import { envSettings } from './host.ts';
import type { LaunchPlan } from './launch-plan.ts';
import type { Stage } from './request.ts';
import { brokenConstraint, type GatePermit, type GateVerdict, type JudgedCommand, type Moment } from './verdict.ts';

const ON_TERMINAL = 'A pipeline cannot run on a terminal; send "pipe" or "terminal", not both.';
const TAKES_NO_INPUT =
  'No rule lets this command read input, so it cannot be a later stage. GET /api/acl/short shows which rules have "stdin".';
const NEEDS_APPROVAL =
  'This command needs approval, which a pipeline cannot get. Send it alone, with any input as text in "stdin".';
const HAS_SECRET =
  'This command gets a secret, which a later stage could change past its mask. Make it the last stage, or send it alone.';

/** Each stage as a command of its own. All have the request's `cwd` and `env`, and the later ones have input. */
export function stagesOf<Whole extends JudgedCommand>(command: Whole): Whole[] {
  const { request, args, hook } = command;
  const alone = (stage: Stage, sent: readonly string[], stdin: typeof request.stdin): Whole => ({
    ...command,
    args: stage.args,
    hook: stage.hook,
    pipe: undefined,
    request: { ...request, args: sent, stdin, pipe: undefined },
  });
  const later = (request.pipe ?? []).map((sent, at) => alone(command.pipe?.[at] ?? { args: sent }, sent, ''));
  return [alone({ args, hook }, request.args, request.stdin), ...later];
}

/** The first stage's permit with those of the others, or the denial of the first stage that does not pass. */
export function judgePipeline(
  moment: Moment,
  command: JudgedCommand,
  judgeAlone: (moment: Moment, stage: JudgedCommand) => GateVerdict,
): GateVerdict {
  if (command.request.terminal) return brokenConstraint({ args: command.args, rule: null }, 'terminal', ON_TERMINAL);
  const stages = stagesOf(command);
  const permits: GatePermit[] = [];
  for (const [at, stage] of stages.entries()) {
    const alone = judgeAlone(moment, stage);
    const verdict = asStage(moment, alone, stage, { isFirst: at === 0, isLast: at === stages.length - 1 });
    if (verdict.decision === 'deny') return { ...verdict, stage: at + 1 };
    permits.push(verdict);
  }
  return { ...(permits[0] as GatePermit), pipe: permits.slice(1) };
}

/** What a stage's place in the pipeline adds to its own verdict. */
function asStage(
  moment: Moment,
  verdict: GateVerdict,
  { args }: Stage,
  { isFirst, isLast }: { isFirst: boolean; isLast: boolean },
): GateVerdict {
  if (verdict.decision === 'deny') {
    return verdict.constraint === 'stdin' && !isFirst ? { ...verdict, reason: TAKES_NO_INPUT } : verdict;
  }
  const stage = { args, rule: verdict.rule };
  if (verdict.decision === 'ask') return brokenConstraint(stage, 'pipe', NEEDS_APPROVAL);
  return !isLast && keepsSecret(moment, verdict) ? brokenConstraint(stage, 'pipe', HAS_SECRET) : verdict;
}

/** Only the last stage's output is masked. In a workspace any command can read the secret anyway. */
function keepsSecret({ host, snapshot }: Moment, permit: GatePermit): boolean {
  if (permit.workspace) return false;
  const env = commandEnvironment(host, snapshot, permit, () => false);
  return secretValues(env, envSettings(snapshot, permit)).length > 0;
}

/** One plan for the whole, with the shortest time limit. Without every program there is nothing to launch. */
export function joinPlans([head, ...laterStages]: readonly LaunchPlan[]): LaunchPlan {
  const first = head as LaunchPlan;
  const stages = [first, ...laterStages];
  const pipe = laterStages.flatMap(({ spec }) => spec ?? []);
  const secrets = [...new Set(stages.flatMap(({ spec }) => spec?.secrets ?? []))];
  const isWhole = pipe.length === laterStages.length;
  return {
    ...first,
    laterStages,
    spec: first.spec && isWhole ? { ...first.spec, pipe, ...(secrets.length > 0 && { secrets }) } : undefined,
    missingStage: first.spec && isWhole ? undefined : stages.findIndex(({ spec }) => !spec) + 1,
    isSandboxed: stages.every(({ isSandboxed }) => isSandboxed),
    timeoutMs: Math.min(...stages.map(({ timeoutMs }) => timeoutMs)),
  };
}

/** The same refusal, saying which stage it is about. Stages count from 1. */
export function namingStage(error: unknown, stage: number): unknown {
  if (!(error instanceof ApiError)) return error;
  const { status, code, message, options } = error;
  return new ApiError(status, code, `stage ${stage}: ${message}`, {
    ...options,
    details: { ...options.details, stage },
  });
}
