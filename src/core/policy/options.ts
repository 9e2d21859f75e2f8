import { shown } from './file-facts.ts';
import { globMatches, parentSegments } from './match.ts';
import { hasStar, RuleFault, splitWords, type Word, wordText } from './syntax.ts';

const PATH = '<path>';
/** Not `-`, `-5` or `-10k`. */
const LIKE_AN_OPTION = /^-[^\d\s]/;

/** One entry of `options`: `-q`, `--bytes=*`, `-n *`, `-f <path>` or `--file=<path>`. */
export interface OptionSpec {
  name: Word;
  /** Present when the next argument is the option's value. */
  value: Word | undefined;
  /** Whether the value, be it the next argument or the rest of this one, is held to `paths`. */
  takesPath: boolean;
}

export interface ArgumentFault {
  constraint: 'options' | 'paths';
  problem: string;
  path?: string;
}

/** One argument as the rule reads it. An option with a value is two: `text` and the next. */
type Item = {
  text: string;
  /** What in it is held to `paths`. */
  path?: string | undefined;
} & ({ kind: 'operand' | 'option' | 'option with value' | 'cluster' } | { kind: 'refused'; problem: string });

export function parseOption(text: string): OptionSpec {
  const [name = [], value, ...extra] = splitWords(text);
  const [, afterPath] = text.trim().split(/<path>(.*)/s);
  const takesPath = afterPath !== undefined;
  const misplacedPath = takesPath && (afterPath !== '' || name.length > 1 || (value && wordText(value) !== PATH));
  if (!name[0]?.startsWith('-') || extra.length > 0 || misplacedPath) {
    throw new RuleFault(`"${text}" is not an option; write it like "-q", "-n *", "--bytes=*" or "-f ${PATH}"`);
  }
  if (!takesPath) return { name, value, takesPath };
  if (value) return { name, value: ['', ''], takesPath };
  return { name: [wordText(name).slice(0, -PATH.length), ''], value, takesPath };
}

/** The first of the arguments taken by a last `*` that breaks the rule's `options` or `paths`. */
export function findArgumentFault(
  args: readonly string[],
  specs: readonly OptionSpec[],
  permitsPath: (path: string) => boolean,
): ArgumentFault | undefined {
  const items = readArguments(args, specs);
  for (const [at, item] of items.entries()) {
    const fault = faultInOption(item) ?? faultInOrder(items[at - 1], item, specs) ?? faultInPath(item, permitsPath);
    if (fault) return fault;
  }
  return undefined;
}

function readArguments(args: readonly string[], specs: readonly OptionSpec[]): Item[] {
  const items: Item[] = [];
  let at = 0;
  while (at < args.length) {
    const item = readItem(args[at] ?? '', args[at + 1], specs);
    items.push(item);
    at += item.kind === 'option with value' ? 2 : 1;
    if (item.text === '--') break;
  }
  return [...items, ...args.slice(at).map(readAfterOptions)];
}

function readItem(text: string, next: string | undefined, specs: readonly OptionSpec[]): Item {
  if (!text.startsWith('-')) return { kind: 'operand', text, path: text };
  const named = specs.filter((spec) => fits(spec.name, text));
  if (named.length === 0) {
    return isCluster(text, specs) ? { kind: 'cluster', text } : refused(text, 'is not permitted');
  }
  const spec = chooseSpec(named, next);
  if (!spec) return refused(text, 'lacks a permitted value');
  if (spec.value) return { kind: 'option with value', text, path: spec.takesPath ? next : undefined };
  if (!spec.takesPath) return { kind: 'option', text };
  const path = text.slice(spec.name[0]?.length);
  // Some programs read `-f=x` as the file `x`, and a bare `-f` takes the next argument.
  if (path === '' || path.startsWith('=')) return refused(text, 'lacks a permitted value');
  return { kind: 'option', text, path };
}

/** After `--` the program reads `-n x` as two files, so `x` must not pass as a value. */
function readAfterOptions(text: string): Item {
  return text.startsWith('-') ? refused(text, 'is not permitted after "--"') : { kind: 'operand', text, path: text };
}

function refused(text: string, problem: string): Item {
  return { kind: 'refused', text, problem };
}

function faultInOption(item: Item): ArgumentFault | undefined {
  return item.kind === 'refused' ? optionFault(item.text, item.problem) : undefined;
}

/** In `-n --grep x`, the program may take `--grep` as the value of `-n`. Then `x` would reach it unchecked. */
function faultInOrder(before: Item | undefined, item: Item, specs: readonly OptionSpec[]): ArgumentFault | undefined {
  if (!before || item.kind !== 'option with value') return undefined;
  const option = lastOptionWithoutValue(before);
  if (option === undefined || !mayTakeNext(option, specs)) return undefined;
  return optionFault(option, `needs its value before ${shown(item.text)}`);
}

function faultInPath({ path }: Item, permitsPath: (path: string) => boolean): ArgumentFault | undefined {
  if (path === undefined || permitsPath(path)) return undefined;
  return { constraint: 'paths', problem: `The path ${shown(path)} is not permitted`, path };
}

function lastOptionWithoutValue({ kind, text }: Item): string | undefined {
  if (kind === 'cluster') return `-${text.at(-1)}`;
  return kind === 'option' ? text : undefined;
}

/** With both `-n *` and `-n*` listed, `-n 5` is the first. Where entries overlap, one that checks a path wins. */
function chooseSpec(named: readonly OptionSpec[], next: string | undefined): OptionSpec | undefined {
  const fitting = named.filter(({ value }) => !value || (next !== undefined && fitsAsValue(value, next)));
  return (
    fitting.find(({ name, value }) => !value && !hasStar(name)) ??
    fitting.find(({ takesPath }) => takesPath) ??
    fitting.find(({ value }) => value) ??
    fitting[0]
  );
}

/** Where the value is optional, the program would read such an argument as an option of its own. */
function fitsAsValue(value: Word, argument: string): boolean {
  return fits(value, argument) && !(value[0] === '' && LIKE_AN_OPTION.test(argument));
}

/** As in a rule's words, `out/*` cannot be left by `..`. */
function fits(word: Word, argument: string): boolean {
  if (!globMatches(word, argument)) return false;
  const text = wordText(word);
  return !text.includes('/') || parentSegments(argument) <= parentSegments(text);
}

/** Whether an option that came without a value is listed with one: `-n`, given `-n*` or `-n *`. */
function mayTakeNext(option: string, specs: readonly OptionSpec[]): boolean {
  return !option.endsWith('=') && specs.some(({ name, value }) => name[0] === option && (value || hasStar(name)));
}

/** `-qv`, where `-q` and `-v` are both listed. */
function isCluster(argument: string, specs: readonly OptionSpec[]): boolean {
  const isFlag = (text: string): boolean => specs.some((spec) => !spec.value && wordText(spec.name) === text);
  return /^-[a-zA-Z\d]{2,}$/.test(argument) && [...new Set(argument.slice(1))].every((letter) => isFlag(`-${letter}`));
}

export function optionFault(option: string, problem: string): ArgumentFault {
  return { constraint: 'options', problem: `The option ${shown(option)} ${problem}` };
}
