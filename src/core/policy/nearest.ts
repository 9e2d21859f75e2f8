import { splitCommandLine } from './command-line.ts';
import { baseName } from './file-facts.ts';
import { globMatches } from './match.ts';
import type { AllowRule } from './rule.ts';
import { hasStar, type Word, wordText } from './syntax.ts';

// Likeness shows in the first few words, and these bounds keep the work small whatever is sent.
const MAX_WORDS = 8;
const MAX_WORD_LENGTH = 200;
const MAX_SUGGESTIONS = 3;

/** The rules most like a refused command, nearest first. Rules for unrelated programs are left out. */
export function nearestRules(rules: readonly AllowRule[], args: readonly string[]): string[] {
  const sent = args.slice(0, MAX_WORDS).map((argument) => argument.slice(0, MAX_WORD_LENGTH));
  const words = (sent.length === 1 && splitCommandLine(sent[0] ?? '')) || sent;
  const ranked = rules
    .map((rule) => ({ text: rule.text, score: likeness(leadingWords(rule), words) }))
    .filter(({ score }) => score > 0)
    .sort((a, b) => b.score - a.score);
  return [...new Set(ranked.map(({ text }) => text))].slice(0, MAX_SUGGESTIONS);
}

function leadingWords({ pattern, prefix }: AllowRule): readonly Word[] {
  if (pattern.kind !== 'regexp') return pattern.words.slice(0, MAX_WORDS);
  // Where the literal text ends, the regex goes on with something unknown.
  return prefix === '' ? [] : `${prefix}*`.split(' ', MAX_WORDS).map((word) => word.split('*'));
}

function likeness([program, ...words]: readonly Word[], [sent = '', ...args]: readonly string[]): number {
  if (!program || wordText(program) === '*') return 0;
  const sameName = globMatches(program, sent) || baseName(wordText(program)) === baseName(sent);
  if (!sameName && !isTypo(baseName(wordText(program)), baseName(sent))) return 0;
  let score = sameName ? 1000 : 100;
  for (const [at, word] of words.entries()) {
    const argument = args[at];
    const weight = MAX_WORDS - at;
    if (argument !== undefined && globMatches(word, argument)) score += weight * (hasStar(word) ? 2 : 4);
    else if (argument !== undefined && isTypo(wordText(word), argument)) score += weight * 3;
    else score += args.includes(wordText(word)) ? weight : -1;
  }
  return score;
}

/** Alike but for case, two swapped letters, or one letter added, dropped or (in a longer word) changed. */
function isTypo(meant: string, typed: string): boolean {
  if (Math.abs(meant.length - typed.length) > 1) return false;
  const [a, b] = [meant.toLowerCase(), typed.toLowerCase()];
  if (a === b) return true;
  let at = 0;
  while (a[at] === b[at]) at++;
  const [restA, restB] = [a.slice(at), b.slice(at)];
  if (restA === restB.charAt(1) + restB.charAt(0) + restB.slice(2)) return true;
  if (a.length !== b.length)
    return Math.max(a.length, b.length) > 2 && (restA.slice(1) === restB || restA === restB.slice(1));
  return a.length > 3 && restA.slice(1) === restB.slice(1);
}
