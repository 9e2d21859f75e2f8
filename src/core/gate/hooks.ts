import { ApiError } from '../../base/errors/api-error.ts';
import type { LaunchPlan } from './launch-plan.ts';
import { needsBufferedReply } from './refusals.ts';
import type { ExecReply, ReplacedReply } from './reply.ts';
import type { CommandRequest } from './request.ts';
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

/** A task, a plugin's own command and a workspace's pass no hook. */
export function hookFor(
  hooks: HookSource,
  request: CommandRequest,
  { program, sandbox }: LaunchPlan,
): CommandHook | undefined {
  return request.fromPlugin || request.task || sandbox?.workspace ? undefined : hooks.hookFor(request.args, program);
}

/** The arguments that the `before` hook makes of a request. Its failure is recorded as a refusal. */
export async function rewrite(hook: CommandHook, request: CommandRequest, trail: Trail): Promise<readonly string[]> {
  try {
    if (hook.after && request.mode !== 'buffered') throw needsBufferedReply(false);
    return (await hook.before?.(request)) ?? request.args;
  } catch (error) {
    trail.refused('plugin_error', error instanceof ApiError ? error.code : 'plugin_before_error');
    throw error;
  }
}
