export interface OptionSpec {
  /** As commander writes them: `-f, --foreground`, `--port <number>`. */
  flags: string;
  help: string;
  choices?: readonly string[];
  /** Each use adds to a list. */
  repeatable?: boolean;
  /** A second use is a usage error, with this advice. Without it, the last use wins. */
  onceOnly?: string;
  hidden?: boolean;
}

/**
 * A command as data, so that help and completion need none of its code.
 * Write one `as const satisfies CommandSpec`: its handler's types are read from the exact text of `flags` and `args`.
 */
export interface CommandSpec {
  /** The words after `aexec`, such as `acl add`. */
  name: string;
  aliases?: readonly string[];
  /** As commander writes them: `<id> [tag...]`. */
  args?: string;
  summary: string;
  /** Command lines, without the leading `aexec`. */
  examples: readonly [string, ...string[]];
  options?: readonly OptionSpec[];
  /** Every command reports, and takes `--json`, unless this says otherwise. */
  json?: false;
  /** Whatever follows the first argument is an argument too, even if it starts with `-`. */
  passThrough?: boolean;
  /** Printed after a usage error. */
  usageHint?: string;
}

export const YES = { flags: '-y, --yes', help: 'do not ask' } as const satisfies OptionSpec;

export const ALL_WARNINGS = {
  flags: '--all',
  help: 'print each warning, without folding those of one kind',
} as const satisfies OptionSpec;

/** If the last of two selectors won, `env=test` and `role=web` would reach the live web hosts too. */
export const ONE_SELECTOR = 'Join the two with a comma, as in web-1,web-2 or role=web,env=live.';

export const JSON_OPTION = { flags: '--json', help: 'print JSON' } as const satisfies OptionSpec;
