// What commander makes of a command line, as types. They are read from the text of a spec, so the two cannot differ.
import type { CommandSpec, JSON_OPTION, OptionSpec } from './command-spec.ts';

/** The options that a command's handler gets. */
export type OptionsOf<Spec extends CommandSpec> = ValuesOf<
  | (Spec extends { options: readonly (infer Option extends OptionSpec)[] } ? Option : never)
  | (Spec extends { json: false } ? never : typeof JSON_OPTION)
>;

/** The same for a list of options that several commands share. */
export type SharedOptions<List extends readonly OptionSpec[]> = ValuesOf<List[number]>;

/** The arguments that a command's handler gets: `<id> [tag...]` gives `[string, ...string[]]`. */
export type ArgsOf<Spec extends CommandSpec> = Spec extends { args: infer Text } ? Args<Text> : [];

/** A flag that was not given is absent, except that `--no-x` makes `x` true unless there is a `--x` too. */
type ValuesOf<Options extends OptionSpec> = {
  [Option in Options as CamelCase<Exclude<LongName<Option>, `no-${string}`>>]?: Value<Option>;
} & {
  [Name in Exclude<Negated<LongName<Options>>, LongName<Options>> as CamelCase<Name>]: boolean;
};

type Value<Option> = Option extends { flags: `${string} <${string}` }
  ? Given<Option>
  : Option extends { flags: `${string} [${string}` }
    ? Given<Option> | true
    : boolean;

type Given<Option> = Option extends { repeatable: true } | { flags: `${string}...${'>' | ']'}` }
  ? string[]
  : Option extends { choices: readonly (infer Choice)[] }
    ? Choice
    : string;

/** `-n, --dry-run <how>` gives `dry-run`. */
type LongName<Option> = Option extends { flags: `${string}--${infer Rest}` } ? FirstWord<Rest> : never;

type FirstWord<Text> = Text extends `${infer Word} ${string}` ? Word : Text;

type Negated<Name> = Name extends `no-${infer Rest}` ? Rest : never;

type CamelCase<Name extends string> = Name extends `${infer Head}-${infer Rest}`
  ? `${Head}${Capitalize<CamelCase<Rest>>}`
  : Name;

type Args<Text> = Text extends `${infer First} ${infer Rest}` ? [...Arg<First>, ...Args<Rest>] : Arg<Text>;

type Arg<Text> = Text extends `<${string}...>`
  ? [string, ...string[]]
  : Text extends `[${string}...]`
    ? string[]
    : Text extends `<${string}>`
      ? [string]
      : [string?];
