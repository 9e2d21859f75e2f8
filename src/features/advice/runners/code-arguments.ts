import { baseName } from '../../../core/policy/file-facts.ts';
import { runnerOf } from '../runners.ts';
import { readCommand } from './argument-reader.ts';
import { INTERPRETERS } from './interpreters.ts';
import { type CodeArgument, newReading } from './reading.ts';
import type { Word } from './runner.ts';

export type { CodeArgument } from './reading.ts';

/** Programs, and the options with which they so plainly announce code that it counts even behind an unknown program. */
const SCRIPT_OPTIONS: readonly [program: RegExp, option: RegExp][] = [
  [/^((r?ba|da|a|z|m?k|t?c|fi)?sh|su|runuser|script|flock)$/, /^(-[A-Za-z]*c[A-Za-z]*$|--command)/],
  [/^python[\d.]*$/, /^-[A-Za-z]*c/],
  [/^(node|nodejs|bun)$/, /^(-[ep]+$|--eval|--print)/],
  [/^(perl|ruby)$/, /^-[A-Za-z]*[eE]/],
];

/** Reads a task's `args` as its programs would. A `{{` in an option's name stands for any option. */
export function findCodeArguments(args: readonly string[]): CodeArgument[] {
  const words = args.map((text, index) => ({ index, text }));
  const reading = newReading();
  readCommand(reading, words);
  // A program that the table does not know may start any of its arguments.
  const unsettled = words.filter(({ index }) => !reading.settled.has(index));
  const ifStarted = unsettled.flatMap((word) => {
    const rest = words.slice(word.index + 1);
    return [...announcedCode(word, rest), ...guessedCode(word, rest)];
  });
  return [...reading.found, ...ifStarted];
}

/** The option that announces a script, any further options, and the script. */
function announcedCode(program: Word, rest: readonly Word[]): CodeArgument[] {
  const reader = baseName(program.text);
  const option = SCRIPT_OPTIONS.find(([name]) => name.test(reader))?.[1];
  const start = rest.findIndex(({ text }) => option?.test(text));
  if (start < 0) return [];
  const isValueOfO = (at: number): boolean => /^[-+]\w*[oO]$/.test(rest[at - 1]?.text ?? '');
  const script = rest.findIndex(({ text }, at) => at > start && !/^[-+]/.test(text) && !isValueOfO(at));
  const safeValue = runnerOf(reader)?.safeValue;
  return rest
    .slice(start, script < 0 ? undefined : script + 1)
    .map(({ index }) => ({ index, use: 'code', reader, safeValue, isGuess: false }));
}

function guessedCode(program: Word, rest: readonly Word[]): CodeArgument[] {
  const runner = runnerOf(program.text);
  if (!runner || !INTERPRETERS.includes(runner)) return [];
  const reading = { ...newReading(), isGuess: true };
  readCommand(reading, [program, ...rest]);
  return reading.found.filter(({ use }) => use === 'code');
}
