import type { CommandSpec } from './command-spec.ts';
import type { CliContext } from './context.ts';
import type { ArgsOf, OptionsOf } from './spec-types.ts';

/** Resolves to the exit code, if that is not 0. */
export type Run<Options, Args> = (context: CliContext, options: Options, args: Args) => Promise<number | undefined>;

/** The `run` that a command's file exports. */
export type Handler<Spec extends CommandSpec> = Run<OptionsOf<Spec>, ArgsOf<Spec>>;

export interface CliCommand extends CommandSpec {
  load(): Promise<{ run: Run<Record<string, unknown>, string[]> }>;
}

/** Commands under one heading of the help. */
export interface CommandGroup {
  heading: string;
  /** Summaries of the words that only lead to subcommands, such as `acl`. */
  parents?: Readonly<Record<string, string>>;
  commands: readonly CliCommand[];
}

/** A spec does not name its handler itself: the handler's types come from the spec, so each would depend on the other. */
export function withHandler<Spec extends CommandSpec>(
  spec: Spec,
  load: () => Promise<{ run: Handler<NoInfer<Spec>> }>,
): CliCommand {
  // Commander checks a command line against the spec, which the compiler cannot see.
  return { ...spec, load: load as CliCommand['load'] };
}
