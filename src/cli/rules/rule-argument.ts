import { OperatorError } from '../../base/errors/operator-error.ts';
import { quoteWords } from '../../core/policy/compile.ts';

/** A rule typed as one quoted argument, or as its words. */
export function ruleFromWords(words: readonly string[]): string {
  const [first = '', ...rest] = words;
  if (rest.length === 0) return first.trim();
  if (/\s/.test(first)) throw new OperatorError('Give one rule at a time: as one quoted argument, or as its words.');
  // The shell took the quotes that grouped such a word, so they are put back.
  return words.map((word) => (/^$|\s/.test(word) ? (quoteWords(['x', word])?.slice(2) ?? word) : word)).join(' ');
}
