import { baseName } from '../../core/policy/file-facts.ts';
import { findCodeArguments } from '../advice/runners/code-arguments.ts';
import { runnerOf } from '../advice/runners.ts';

const OPERATOR = /^(&&?|\|[|&]?|;|<<?<?|[12&]?>>?(&[12]|[/~][\w./~-]*|[\w.-]+\.[a-z]+)?)$/;
const EXPANSION = /^~(\/|$)|^--?[\w-]+=~\/|\$\(|\$\{?[A-Z][A-Z_]+\b/;
/** After these, a lone `|` or `;` is the character itself. */
const SEPARATOR_OPTION = /^(-[dF]|--?(delimiter|separator|field-separator))$/;
const FIND_COMMAND = /^-(exec|ok)(dir)?$/;
/** These take file names, and never read a `*` themselves. */
const TAKES_FILES = /^(rm|cp|mv|ls|cat|chmod|chown|gzip|du)$/;

/** The first argument that was written for a shell, where no shell reads it. */
export function findShellHabit(args: readonly string[]): string | undefined {
  const code = findCodeArguments(args).filter(({ use }) => use === 'code');
  const takesFiles = TAKES_FILES.test(baseName(args[0] ?? ''));
  return args.find((word, index) => {
    const reader = code.find((argument) => argument.index === index)?.reader;
    if (index === 0 || (reader && runnerOf(reader)?.joinsOperands)) return false;
    if (word === ';' && args.some((other) => FIND_COMMAND.test(other))) return false;
    if (OPERATOR.test(word)) return word.length > 1 || !SEPARATOR_OPTION.test(args[index - 1] ?? '');
    return !reader && (EXPANSION.test(word) || (takesFiles && word.includes('*')));
  });
}
