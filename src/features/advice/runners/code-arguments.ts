import { baseName } from '../../../core/policy/file-facts.ts';
import { runnerOf } from '../runners.ts';
import { INTERPRETERS } from './interpreters.ts';
import { isOption, mayTakeUnknownValue, readOptions } from './read-option.ts';
import { isListed, type Role, type Runner, type Syntax } from './runner.ts';

/** An argument that is more than text: it is run as code, or it chooses a program or an option. */
export interface CodeArgument {
  index: number;
  use: 'code' | 'program' | 'option';
  /** The program that reads it so. */
  reader: string;
  safeValue: string | undefined;
}

interface Word {
  index: number;
  text: string;
}

/** Variables that make the loader, a shell or an interpreter run what they hold or name. */
const CODE_VARIABLE =
  /^(PATH|ENV|BASH_\w+|SHELL|PS4|(LD|DYLD)_\w+|NODE_(OPTIONS|PATH)|PYTHON(PATH|HOME)|PERL5\w+|RUBY(OPT|LIB)|GIT_(SSH|CONFIG_\w+)|\w*(_COMMAND|PAGER|EDITOR|ASKPASS))=/;

/** Reads a task's `args` as its programs would. A `{{` in an option's name stands for any option. */
export function findCodeArguments(args: readonly string[]): CodeArgument[] {
  const words = args.map((text, index) => ({ index, text }));
  // A wrapper that the table does not know may start any of its arguments, so an interpreter's code counts anywhere.
  const anywhere = words
    .filter(({ text }) => isInterpreter(text))
    .flatMap(({ index }) => readCommand(words.slice(index)))
    .filter(({ use }) => use === 'code');
  return [...readCommand(words), ...anywhere];
}

function isInterpreter(program: string): boolean {
  const runner = runnerOf(program);
  return runner !== undefined && INTERPRETERS.includes(runner);
}

function readCommand([program, ...rest]: readonly Word[]): CodeArgument[] {
  const runner = program && runnerOf(program.text);
  return runner ? new ArgumentReader(program.text, runner, runner.syntax, rest).read() : [];
}

/** One pass over the arguments of one program, or of one of its subcommands. */
class ArgumentReader {
  readonly #program: string;
  readonly #runner: Runner;
  readonly #syntax: Syntax;
  /** The words that are still to be read. */
  readonly #words: Word[];
  readonly #optionsSeen: string[] = [];
  readonly #found: CodeArgument[] = [];
  #entrypoint: Word | undefined;

  constructor(program: string, runner: Runner, syntax: Syntax, words: readonly Word[]) {
    this.#program = program;
    this.#runner = runner;
    this.#syntax = syntax;
    this.#words = [...words];
  }

  read(): CodeArgument[] {
    let readsOptions = true;
    let mayBeAValue = false;
    let operands = 0;
    for (let word = this.#words.shift(); word; word = this.#words.shift()) {
      if (readsOptions && word.text === '--') {
        readsOptions = false;
      } else if (readsOptions && isOption(this.#syntax, word.text)) {
        this.#readOptions(word);
        mayBeAValue = mayTakeUnknownValue(this.#syntax, word.text);
      } else {
        const role = this.#roleOf(operands++);
        this.#readOperand(word, role);
        // What follows a script is the script's own, unless this word was only the value of an unknown option.
        if (role !== 'text' && !this.#syntax.hasLateOptions && !mayBeAValue) readsOptions = false;
        mayBeAValue = false;
      }
    }
    return this.#found;
  }

  #readOptions(word: Word): void {
    const { code, program, entrypoint, command, last } = this.#syntax;
    for (const { name, value } of readOptions(this.#syntax, word.text)) {
      this.#optionsSeen.push(name);
      const given = value === 'next' ? this.#words.shift() : value && { ...word, text: value.attached };
      if (name.includes('{')) this.#note(word, 'option');
      if (given && isListed(code, name)) this.#note(given, 'code');
      if (given && (isListed(program, name) || name === entrypoint)) this.#note(given, 'program');
      if (name === entrypoint) this.#entrypoint = given;
      if (isListed(command, name)) this.#readInnerCommand(this.#takeCommand());
      if (isListed(last, name)) this.#readRest();
    }
  }

  /** It is text, unless it goes to a program of the table, as in `python -m pip`. */
  #readRest(): void {
    const rest = this.#takeAll();
    if (this.#entrypoint) this.#found.push(...readCommand([this.#entrypoint, ...rest]));
  }

  #roleOf(position: number): Role {
    const { operands = ['text'], operandsWith = {} } = this.#syntax;
    const changed = Object.entries(operandsWith).find(([list]) =>
      this.#optionsSeen.some((name) => isListed(list, name)),
    );
    const roles = changed?.[1] ?? operands;
    return roles[Math.min(position, roles.length - 1)] ?? 'text';
  }

  #readOperand(word: Word, role: Role): void {
    if (role === 'code' || role === 'program') {
      this.#note(word, role);
    } else if (role === 'command') {
      this.#readInnerCommand([...(this.#entrypoint ? [this.#entrypoint] : []), word, ...this.#takeAll()]);
    } else if (role === 'subcommand') {
      this.#note(word, 'program');
      const [, syntax] =
        Object.entries(this.#syntax.subcommands ?? {}).find(([list]) => isListed(list, word.text)) ?? [];
      const rest = this.#takeAll();
      if (syntax) this.#found.push(...new ArgumentReader(this.#program, this.#runner, syntax, rest).read());
    }
  }

  /** `NAME=value` may come before the program, as it does after `env` and `sudo`. */
  #readInnerCommand(words: readonly Word[]): void {
    for (const [at, word] of words.entries()) {
      if (CODE_VARIABLE.test(word.text)) this.#note(word, 'code');
      if (/^\w+=/.test(word.text)) continue;
      // After a container's image, an option goes to a program that the image has chosen.
      if (!word.text.startsWith('-')) this.#note(word, 'program');
      this.#found.push(...readCommand(words.slice(at)));
      return;
    }
  }

  #takeAll(): Word[] {
    return this.#words.splice(0);
  }

  /** As for find, it ends at `;` or at `{} +`. */
  #takeCommand(): Word[] {
    const count = this.#words.findIndex(
      ({ text }, at) => text === ';' || (text === '+' && this.#words[at - 1]?.text === '{}'),
    );
    return count < 0 ? this.#takeAll() : this.#words.splice(0, count);
  }

  #note({ index, text }: Word, use: CodeArgument['use']): void {
    if (this.#syntax.harmless?.test(text)) return;
    const safeValue = use === 'code' ? this.#runner.safeValue : undefined;
    this.#found.push({ index, use, reader: baseName(this.#program), safeValue });
  }
}
