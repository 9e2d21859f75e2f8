/** A program that runs its arguments, or starts other programs. Lists of names and options are split at spaces. */
export interface Runner {
  names: string;
  /** Arguments that make it run `id`, or other code. A `<slot>` takes the rule's own word, if it has one there. */
  escapes: readonly string[];
  /** Options that do so after any other arguments. */
  trailing?: string;
  /** Harmless arguments for a narrower rule. */
  safe?: string;
  syntax: Syntax;
  /** How to hand it a value that stays text. `{{}}` stands for the parameter. */
  safeValue?: string;
  /** It joins its operands into one line for a shell. */
  joinsOperands?: boolean;
}

/**
 * What an operand is to the program: `text` is never run, `code` is, and `program` names what runs. A `command` is a
 * program with all the words after it. A `subcommand` has a syntax of its own.
 */
export type Role = 'text' | 'code' | 'program' | 'command' | 'subcommand';

/** How a program reads its arguments. An option that is not listed takes no value. */
export interface Syntax {
  /** The role of each operand. The last holds for all further ones. Default: text. */
  operands?: readonly Role[];
  /** Options that give the operands other roles. The first entry that applies holds. */
  operandsWith?: Readonly<Record<string, readonly Role[]>>;
  subcommands?: Readonly<Record<string, Syntax>>;
  /** Options whose value is code. */
  code?: string;
  /** Options whose value names a program, or a file of code. */
  program?: string;
  /** Options whose value is a file, or a command if it starts with `|`. */
  pipe?: string;
  /** Options whose value is text. */
  text?: string;
  /** Options whose value is text, and can only be in the same word, as in `-i.bak`. */
  attached?: string;
  /** For a program with very many options: these take no value, and all others do. */
  flags?: string;
  /** Options after whose value the program reads nothing more itself. */
  last?: string;
  /** Options that are followed by a command, up to a `;`. */
  command?: string;
  /** The option that names the program to which the remaining words go. */
  entrypoint?: string;
  /** Values that run nothing, though they stand where others would. */
  harmless?: RegExp;
  /** After such an operand, all is text. */
  textAfter?: RegExp;
  /** A first argument without a dash is a group of `options`, as for tar, or `text` that may be left out. */
  firstWord?: 'options' | 'text';
  /** The language of its code, where that is read for what it does with its arguments. */
  language?: 'shell' | 'perl';
  /** It reads options after its code too. */
  hasLateOptions?: boolean;
  /** As in a shell, `+x` is an option, and a letter's value is always the next word. */
  hasShellOptions?: boolean;
}

/** An argument, and its place in the task's `args`. */
export interface Word {
  index: number;
  text: string;
}

export function isListed(list: string | undefined, word: string): boolean {
  return list?.split(' ').includes(word) ?? false;
}
