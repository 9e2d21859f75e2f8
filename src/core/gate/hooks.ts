import type { ExecReply, ReplacedReply } from './reply.ts';
import type { CommandRequest } from './request.ts';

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
