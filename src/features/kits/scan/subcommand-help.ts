// A script may ignore what follows its first word, and so take `stop --help` for `stop`. A wrapper hands `--help` on.
// So a subcommand is asked only in a way that the program itself announces, and one that acts is not named first.
import { documentsFlag } from './help-signs.ts';
import type { Subcommand } from './subcommands.ts';

/** `help` stands for `help <subcommand>`, and a flag for `<subcommand> <flag>`. */
export type HelpStyle = 'help' | '--help' | '-h';

const ANY_COMMAND = String.raw`(?:[<[{](?:sub)?(?:command|cmd)[>\]}]|\b(?:SUB)?COMMAND\b)`;
const ANNOUNCED_FLAG = new RegExp(`${ANY_COMMAND} (--help|-h)\\b`);
const ANNOUNCED_WORD = new RegExp(`\\bhelp ${ANY_COMMAND}`);
/** The lines of argparse, click, commander and yargs, which give every subcommand a `--help`. */
const KNOWN_PARSER = /--help {2,80}(?:show this (?:help )?message and exit|display help for command|show help {2})/i;
const ACTING_WORDS = new Set(
  `run exec execute x eval shell sh ssh call spawn launch open start stop restart reload up down serve server daemon
  kill halt reboot shutdown poweroff suspend rm remove delete del destroy drop purge prune clean clear wipe erase
  reset format revoke install uninstall update upgrade migrate rollback restore deploy publish unpublish release
  push apply send sync login logout enable disable test bench`.split(/\s+/),
);

/** The ways to try, best first. None, if the help gives no sign that subcommands have help of their own. */
export function helpStyles(help: string, subcommands: readonly Subcommand[], known?: HelpStyle): HelpStyle[] {
  const listed = subcommands.find(({ name }) => name === 'help');
  const announcesWord = ANNOUNCED_WORD.test(help);
  const flag = known ?? (ANNOUNCED_FLAG.exec(help)?.[1] as HelpStyle | undefined);
  const styles: HelpStyle[] = [];
  if (listed && (announcesWord || /\b(?:any|a|for|given) (?:sub)?command/i.test(listed.summary))) styles.push('help');
  if (flag) styles.push(flag);
  else if (announcesWord || KNOWN_PARSER.test(help)) {
    styles.push('--help');
    if (documentsFlag(help, '-h', 'help')) styles.push('-h');
  }
  return styles;
}

/** The arguments that ask for a subcommand's help, unless asking could set it going. */
export function helpArguments(name: string, style: HelpStyle): string[] | undefined {
  if (name === 'help') return undefined;
  if (style === 'help') return ['help', name];
  return name.split(/[-_]/).some((word) => ACTING_WORDS.has(word)) ? undefined : [name, style];
}
