// Which of git's arguments are plain text, so that `a:/b` in them is no revision with a path.

/** Options before the subcommand that take the next argument. */
const MAIN_OPTION = /^(?:-[Cc]|--(?:git-dir|work-tree|namespace|config-env))$/;

/** These take the next argument in every subcommand that has them. */
const LONG_OPTION =
  /^--(?:grep|grep-reflog|author|committer|message|trailer|since|until|after|before|date|max-count|skip|diff-filter|ignore-matching-lines)$/;

/** The short options that take the next argument. A letter means another thing in each subcommand. */
const SHORT_OPTIONS: readonly [subcommand: RegExp, option: RegExp][] = [
  [/^(?:log|show|diff|whatchanged)$/, /^-(?:n|[pswz]*[SGILOl])$/],
  [/^grep$/, /^-[acEFhHiIlLnoPqvwWz]*[efABCm]$/],
  [/^(?:commit|tag|merge|notes)$/, /^-[afqsv]*[mF]$/],
  [/^stash$/, /^-[ku]*m$/],
];

/** These take addresses and settings, and no revision with a path. */
const TAKES_ADDRESSES = /^(?:clone|fetch|pull|push|remote|ls-remote|config)$/;
/** With one of these, the first operand of `git grep` is not its pattern. */
const GIVES_PATTERN = /^(?:-[a-zA-Z\d]*[ef]|--(?:an|or|not)|[()]$)/;

/** The arguments that git takes as text wherever they stand in this command. `args` starts with the program. */
export function textsForGit(args: readonly string[]): Set<string> {
  let start = 1;
  while (args[start]?.startsWith('-')) start += MAIN_OPTION.test(args[start] ?? '') ? 2 : 1;
  const [subcommand = '', ...rest] = args.slice(start);
  if (TAKES_ADDRESSES.test(subcommand)) return new Set(rest.filter((argument) => !argument.startsWith('file:')));

  const places = placesOfText(subcommand, rest);
  const others = new Set(rest.filter((_argument, at) => !places.has(at)));
  return new Set(rest.filter((argument) => !others.has(argument)));
}

function placesOfText(subcommand: string, args: readonly string[]): Set<number> {
  const shortOption = SHORT_OPTIONS.find(([name]) => name.test(subcommand))?.[1];
  const places = new Set<number>();
  if (!shortOption) return places;
  let awaitsPattern = subcommand === 'grep' && !args.some((argument) => GIVES_PATTERN.test(argument));
  for (const [at, argument] of args.entries()) {
    if (places.has(at)) continue;
    if (argument === '--' || argument === '--end-of-options') break;
    if (shortOption.test(argument) || LONG_OPTION.test(argument)) {
      // In `--author -S x`, git takes `-S` as the value, and `x` as a revision.
      if (args[at + 1]?.startsWith('-')) break;
      places.add(at + 1);
    } else if (awaitsPattern && !argument.startsWith('-')) {
      places.add(at);
      awaitsPattern = false;
    }
  }
  return places;
}
