// A rule is not a shell line. These are the things that people write as if it were.
import { hasShellSyntax, splitCommandLine } from '../../../core/policy/command-line.ts';
import { baseName } from '../../../core/policy/file-facts.ts';
import { withHomeAnywhere, withPlainHome } from '../../../core/policy/home-spellings.ts';
import type { GuardRule, Rule } from '../../../core/policy/rule.ts';
import { type RuleList, writtenWords } from '../../../core/policy/syntax.ts';
import { OUT_OF_TIME, type TimeLimit } from '../../../core/policy/time-limit.ts';
import type { Finding } from './trial.ts';

interface Habit {
  isIn(word: string): boolean;
  /** Follows the word in the warning. */
  problem: string;
  advice: string;
  /** A shell that is handed the word would read it as it was meant. */
  suitsAShell?: true;
}

const AS_TEXT = 'If it is meant as text, put it in quotes.';
const HABITS: readonly Habit[] = [
  {
    isIn: (word) => /(?:^|=)[“”„‘’«]/.test(word),
    problem: 'has a curly quote, which is ordinary text',
    advice: 'Use straight quotes.',
  },
  {
    isIn: (word) => /^[–—−]-?\w/.test(word),
    problem: 'starts with a long dash',
    advice: 'Type - or -- in its place.',
  },
  {
    isIn: (word) => /^[^"']*=["']/.test(word),
    problem: 'has a quote inside a word, which is ordinary text',
    advice: 'Put the quotes around the whole word.',
    suitsAShell: true,
  },
  {
    // `*;*` looks for the character inside an argument.
    isIn: (word) => hasShellSyntax([word]) || /^2>&1$|^[^*]+;$|^[^*]*\w&&\w/.test(word),
    problem: 'needs a shell, and none runs',
    advice: `Write a rule for each command. ${AS_TEXT}`,
    suitsAShell: true,
  },
  {
    isIn: (word) => /^[^*]*(?:\$(?!\{?HOME\b)[A-Za-z_({]|`|\{[^{}]*,[^{}]*\})|\*\.?\{[^{}]*,|^~\w+\//.test(word),
    problem: 'is not expanded, since no shell runs',
    advice: `Write out what it stands for. ${AS_TEXT}`,
    suitsAShell: true,
  },
  {
    isIn: (word) => /[^\\]\\$/.test(word),
    problem: 'ends in a backslash, which escapes nothing',
    advice: 'Put quotes around a word with a space.',
    suitsAShell: true,
  },
];

/** Programs that give their arguments to a shell. */
const HANDS_TO_A_SHELL = /^(?:ssh|watch)$/;
const SHELL = /^(?:ba|da|z|k|fi)?sh$/;

/** A word that keeps the rule from matching what it was written for. */
export function findShellHabit(rule: Rule, list: RuleList): Finding | undefined {
  const words = rule.kind === 'regexp' ? [] : writtenWords(rule.text);
  const program = baseName(words[0] ?? '');
  // A deny or ask rule also sees into a script that is one argument.
  const reachesAShell =
    HANDS_TO_A_SHELL.test(program) || (list !== 'allow' && (SHELL.test(program) || program.startsWith('*')));
  const habits = HABITS.filter((habit) => !(reachesAShell && habit.suitsAShell));
  const outcome = list === 'allow' ? 'The rule allows only that very text.' : 'The rule matches only that very text.';
  // `find -exec` ends its command with a `;` of its own.
  for (const word of words.filter((word) => !isQuoted(word) && !(program === 'find' && word === ';'))) {
    const habit = habits.find(({ isIn }) => isIn(word));
    if (habit) return { warning: `The word ${word} ${habit.problem}. ${outcome} ${habit.advice}` };
  }
  if (/^[A-Za-z_]\w*=[^*]*$/.test(words[0] ?? '')) {
    return {
      warning: `The word ${words[0]} is read as the program. Start with the program, and give variables in "env".`,
    };
  }
  return list === 'allow' && !reachesAShell ? findHomeInAllowRule(rule, words) : undefined;
}

function findHomeInAllowRule({ pattern }: Rule, words: readonly string[]): Finding | undefined {
  const namesHome = pattern.kind === 'regexp' ? withHomeAnywhere(pattern, '/') : withPlainHome(pattern, '/');
  if (!namesHome || SHELL.test(baseName(words[0] ?? ''))) return undefined;
  return { warning: 'In an allow rule ~ and $HOME are ordinary text, and no shell expands them. Write the full path.' };
}

/** A `noMatch` example that the rule matches only because `~` also means the home. Loading lets that pass. */
export function findHomeInExample(rule: GuardRule, timeLimit: TimeLimit): Finding | undefined {
  const example = rule.details.examples?.noMatch?.find((line) => {
    const matches = timeLimit.run(50, (spend) => rule.matchesLine(splitCommandLine(line)?.join(' ') ?? '', spend));
    return matches !== OUT_OF_TIME && matches;
  });
  if (example === undefined) return undefined;
  return {
    warning: `Its "noMatch" example ${JSON.stringify(example)} matches, since ~ also means the home. Mend one of them.`,
  };
}

function isQuoted(word: string): boolean {
  return /^["']/.test(word);
}
