// One rule with `options` and `paths` for refused commands that differ only in those.
//
// An agent chose every word. So an option is offered only as it was sent, a value is left open only where it is known
// to be a count, and an argument is offered only to a program that is known to do no more than read it.
import { posix } from 'node:path';
import { isListed } from './runners/runner.ts';
import { isRunner } from './runners.ts';
import { suggestRules } from './suggest.ts';

export interface Shape {
  rule: string;
  options: string[];
  paths: string[];
  /** The distinct commands that it stands for. */
  commands: (readonly string[])[];
}

interface Reading {
  args: readonly string[];
  options: string[];
  operands: string[];
}

const FEWEST_COMMANDS = 3;
const MOST_ENTRIES = 20;

/** None of their options starts a program or writes a file. */
const READERS = 'cat tac nl head tail wc ls stat du df cut cmp grep egrep fgrep';
const GIT_READERS = 'log show diff status blame ls-files';
const GIT_OPTION =
  /^(?:-\d+|-[npsbw]\d*|--(?:oneline|stat|shortstat|numstat|graph|all|decorate|name-only|name-status|short|branch|porcelain|cached|staged|no-color|no-merges|reverse|follow|patch)|--(?:since|until|author|max-count)=.+)$/;
/** The options whose value is a count. */
const COUNTS: Readonly<Record<string, string>> = { head: '-n -c', tail: '-n -c', grep: '-A -B -C -m', 'git log': '-n' };
/** What options are called that run code, or that take the names of further files from a file. */
const RISKY_OPTION =
  /^-[ce]|^--?(?:.*(?:exec|eval|command|cmd|program|script|shell|plugin|hook|config|pager|editor)|run|pre|load|require|import|rsh|filter)/i;

const PROGRAM = /^[\w/][\w./+-]*$/;
const SUBCOMMAND = /^[a-z][a-z-]*$/;
/** These hold nothing that is special in a rule or a glob. */
const OPTION = /^--?[A-Za-z\d][\w-]*(?:=[\w.,:@+-]+)?$/;
const OPERAND = /^[\w./][\w./@+-]*$/;

export function findShapes(refused: readonly (readonly string[])[]): Shape[] {
  const byHead = new Map<string, Map<string, Reading>>();
  for (const args of refused) {
    const head = headOf(args);
    const reading = head && read(head, args);
    if (head && reading) byHead.set(head, (byHead.get(head) ?? new Map()).set(JSON.stringify(args), reading));
  }
  return [...byHead].flatMap(([head, distinct]) => {
    const readings = [...distinct.values()];
    const commands = readings.map(({ args }) => args);
    // One rule without options is narrower still.
    if (commands.length < FEWEST_COMMANDS || suggestRules(commands).length === 1) return [];
    const options = [...new Set(readings.flatMap((reading) => reading.options))].sort();
    const paths = globsFor(readings.flatMap(({ operands }) => operands));
    const isReadable = options.length > 0 && options.length + paths.length <= MOST_ENTRIES;
    return isReadable ? { rule: `${head} *`, options, paths, commands } : [];
  });
}

/** The program, with its subcommand if it has one. */
function headOf([program = '', second = '']: readonly string[]): string | undefined {
  if (isListed(READERS, program)) return program;
  if (program === 'git') return isListed(GIT_READERS, second) ? `git ${second}` : undefined;
  if (!PROGRAM.test(program) || isRunner(program)) return undefined;
  return SUBCOMMAND.test(second) ? `${program} ${second}` : program;
}

function read(head: string, args: readonly string[]): Reading | undefined {
  const isGit = args[0] === 'git';
  const onlyReads = isGit || isListed(READERS, head);
  const counts = Object.hasOwn(COUNTS, head) ? COUNTS[head] : undefined;
  const reading: Reading = { args, options: [], operands: [] };
  const rest = args.slice(head.split(' ').length);
  for (let word = rest.shift(); word !== undefined; word = rest.shift()) {
    if (isListed(counts, word) && /^\d+$/.test(rest[0] ?? '')) {
      reading.options.push(`${word} *`);
      rest.shift();
    } else if (OPTION.test(word)) {
      const isSafe = isGit
        ? GIT_OPTION.test(word)
        : onlyReads
          ? !word.startsWith('--files0')
          : !RISKY_OPTION.test(word);
      if (!isSafe) return undefined;
      reading.options.push(word);
    } else if (onlyReads && OPERAND.test(word) && !word.split('/').includes('..')) {
      reading.operands.push(posix.normalize(word));
    } else return undefined;
  }
  return reading;
}

/** Several files of one folder and one extension become a glob. Any other path is named as it is. */
function globsFor(operands: readonly string[]): string[] {
  const paths = [...new Set(operands)];
  const globOf = (path: string): string => posix.join(posix.dirname(path), `*${posix.extname(path)}`);
  const mayWiden = (path: string): boolean => posix.extname(path) !== '' && posix.dirname(path) !== '/';
  const counts = new Map<string, number>();
  for (const glob of paths.filter(mayWiden).map(globOf)) counts.set(glob, (counts.get(glob) ?? 0) + 1);
  const hasSibling = (path: string): boolean => (counts.get(globOf(path)) ?? 0) > 1;
  return [...new Set(paths.map((path) => (hasSibling(path) ? globOf(path) : path)))].sort();
}
