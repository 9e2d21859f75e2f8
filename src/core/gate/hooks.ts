import { ApiError } from '../../base/errors/api-error.ts';
import type { LaunchPlan } from './launch-plan.ts';
import { namingStage, stagesOf } from './pipeline.ts';
import { editedOutputInPipeline, needsBufferedReply } from './refusals.ts';
import type { ExecReply, ReplacedReply } from './reply.ts';
import type { Command, CommandRequest, Stage } from './request.ts';
import type { Trail } from './trail.ts';

/** A plugin's hooks for one program. Each settles in bounded time, and fails only with an `ApiError`. */
export interface CommandHook {
  plugin: string;
  /** A trusted plugin with `invoke: "run"`: the machine's rules do not judge the argv that it returns. */
  vouches: boolean;
  /** Resolves to a valid argv, changed or not. */
  before?(request: CommandRequest): Promise<readonly string[]>;
  /** Resolves to the reply that replaces this one, if any. */
  after?(request: CommandRequest, args: readonly string[], reply: ExecReply): Promise<ReplacedReply | undefined>;
}

export interface HookSource {
  /** `program` is the absolute path that `args[0]` resolved to, if it did. */
  hookFor(args: readonly string[], program: string | undefined): CommandHook | undefined;
}

/** The hook of each stage; a plain command is one stage. A task, a plugin's own command and a workspace's pass none. */
export function hooksFor(hooks: HookSource, request: CommandRequest, plan: LaunchPlan): (CommandHook | undefined)[] {
  if (request.fromPlugin || request.task || plan.sandbox?.workspace) return [];
  const later = request.pipe?.map((args, at) => hooks.hookFor(args, plan.laterStages?.[at]?.program)) ?? [];
  return [hooks.hookFor(request.args, plan.program), ...later];
}

/** An `after` hook edits one command's whole reply, which a job, a stream and a pipeline do not have. */
export function refuseAfterHooks(hooks: readonly (CommandHook | undefined)[], request: CommandRequest): void {
  const at = hooks.findIndex((hook) => hook?.after);
  if (at < 0) return;
  if (request.pipe) throw namingStage(editedOutputInPipeline(), at + 1);
  if (request.mode !== 'buffered') throw needsBufferedReply(false);
}

/** The command that the `before` hooks make of a request. A failure is recorded as a refusal. */
export async function rewrite(
  hooks: readonly (CommandHook | undefined)[],
  request: CommandRequest,
  trailOf: (command: Command) => Trail,
): Promise<Command> {
  const command: Command = { request, args: request.args, hook: nameOf(hooks[0]) };
  const trail = trailOf(command);
  trail.auditing('plugin_error', () => refuseAfterHooks(hooks, request));
  const stages: Stage[] = [];
  // A hook knows a request by its identity, from `before` to `after`.
  for (const [at, alone] of (request.pipe ? stagesOf(command) : [command]).entries()) {
    const hook = hooks[at];
    try {
      stages.push({ args: (await hook?.before?.(alone.request)) ?? alone.args, hook: nameOf(hook) });
    } catch (error) {
      const stage = request.pipe && at + 1;
      trail.refused('plugin_error', error instanceof ApiError ? error.code : 'plugin_before_error', undefined, {
        stage,
      });
      throw stage ? namingStage(error, stage) : error;
    }
  }
  return { ...command, ...stages[0], pipe: request.pipe && stages.slice(1) };
}

function nameOf(hook: CommandHook | undefined): Stage['hook'] {
  return hook && { plugin: hook.plugin, vouches: hook.vouches };
}
