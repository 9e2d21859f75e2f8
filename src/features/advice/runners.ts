import { baseName } from '../../core/policy/file-facts.ts';
import { splitWords, wordText } from '../../core/policy/syntax.ts';
import { DATABASES } from './runners/databases.ts';
import { INTERPRETERS } from './runners/interpreters.ts';
import { isListed, type Runner } from './runners/runner.ts';
import { TOOLS } from './runners/tools.ts';
import { WRAPPERS } from './runners/wrappers.ts';

/** The one table of programs that run their arguments. The rules' warnings and the tasks' parameters both go by it. */
const RUNNERS: readonly Runner[] = [...INTERPRETERS, ...WRAPPERS, ...TOOLS, ...DATABASES];

/** As in `python3.12`, `bash-5.2`, `python3.13t` and `perl5.36-x86_64-linux-gnu`. */
const VERSION_SUFFIX = /(?<=[a-z])-?\d[\d.]*(?:[a-z]|-[\w-]+)?$/;

export function runnerNames(): string[] {
  return RUNNERS.flatMap(({ names }) => names.split(' '));
}

export function isRunner(program: string): boolean {
  return runnerOf(program) !== undefined;
}

/** Commands that have the program run another. `ruleWords` are a rule's own words, the program first. */
export function escapesOf(ruleWords: readonly string[]): string[][] {
  const [program = '', ...fixed] = ruleWords;
  const { escapes = [], trailing } = runnerOf(program) ?? {};
  const filled = escapes.map((template) => fillSlots(template, fixed));
  if (trailing) filled.push([...fixed, ...wordsOf(trailing)]);
  return filled.map((args) => [program, ...args]);
}

export function safeUseOf([program = '', ...fixed]: readonly string[]): string[] {
  return [program, ...fillSlots(runnerOf(program)?.safe ?? '--version', fixed)];
}

function fillSlots(template: string, fixed: readonly string[]): string[] {
  return wordsOf(template).map((word, at) => {
    const slot = /^<(.+)>$/.exec(word)?.[1];
    return slot === undefined ? word : (fixed[at]?.match(/^[^-].*/s)?.[0] ?? slot);
  });
}

export function runnerOf(program: string): Runner | undefined {
  // macOS finds a program in any case.
  const name = baseName(program).toLowerCase();
  const withoutVersion = name.replace(VERSION_SUFFIX, '');
  return RUNNERS.find(({ names }) => isListed(names, name) || isListed(names, withoutVersion));
}

function wordsOf(template: string): string[] {
  return splitWords(template).map(wordText);
}
