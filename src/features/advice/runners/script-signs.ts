// Signs in an interpreter's code that it runs its arguments.
import type { Word } from './runner.ts';

/** As in `eval(process.argv[1])`, `os.system(sys.argv[1])` and `exec @ARGV`. */
const RUNS_AN_ARGUMENT =
  /(?:\b(?:eval|execSync|system|popen)|(?<![.\w])exec)[\s(*"]+(?:[$@]?ARGV|\$argv|(?:sys|process)\.argv|shift)\b/;

const QUOTED = /"[^"]*"|'[^']*'/g;
const DIAMOND = /(?:^|[(={,;]|\b(?:while|for|foreach|print|say|reverse|sort|scalar)|\})\s*<(?:ARGV)?>/;
const TAKES_ARGUMENTS_AWAY = /\b(?:shift|pop|splice)\b|@ARGV/;
/** Perl runs a file name that starts or ends with "|". This one has fixed text at both ends. */
const FENCED_NAME = /^[\w./].*\w$/s;

export function mayRunArguments(code: string): boolean {
  return RUNS_AN_ARGUMENT.test(code);
}

/** The operands that perl opens in the way that can start a command. With `-i` it opens them as plain files. */
export function openedByPerl(code: string, options: readonly string[], operands: readonly Word[]): Word[] {
  const loops = options.some((name) => /^-[npaF]$/.test(name)) || DIAMOND.test(code.replace(QUOTED, ''));
  return loops && !options.includes('-i') ? operands.filter(({ text }) => !FENCED_NAME.test(text)) : [];
}

/** Then it cannot be told which of them are opened. */
export function perlTakesArguments(code: string): boolean {
  return TAKES_ARGUMENTS_AWAY.test(code);
}
