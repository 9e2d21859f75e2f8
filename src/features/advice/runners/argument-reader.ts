import { baseName } from '../../../core/policy/file-facts.ts';
import { runnerOf } from '../runners.ts';
import { isPlainProgram, isPlainSubcommand } from './plain-programs.ts';
import { isOption, mayTakeUnknownValue, type Option, readDashlessOptions, readOptions } from './read-option.ts';
import type { CodeArgument, Reading } from './reading.ts';
import { isListed, type Role, type Syntax, type Word } from './runner.ts';
import { mayRunArguments, openedByPerl, perlTakesArguments } from './script-signs.ts';
import { commandsOfScript, isPlainScript } from './shell-script.ts';

/** Variables that make the loader, a shell or an interpreter run what they hold or name. */
const CODE_VARIABLE =
  /^(PATH|ENV|BASH_\w+|SHELL|PS4|(LD|DYLD)_\w+|NODE_(OPTIONS|PATH)|PYTHON(PATH|HOME)|PERL5\w+|RUBY(OPT|LIB)|GIT_(SSH|CONFIG_\w+)|\w*(_COMMAND|PAGER|EDITOR|ASKPASS))=/;
const SCRIPT_NAME = /\.([cm]?[jt]sx?|py|rb|pl|php|sh|lua|r|jl)$/i;

export function readCommand(reading: Reading, [program, ...rest]: readonly Word[]): void {
  if (!program) return;
  const runner = runnerOf(program.text);
  reading.settled.add(program.index);
  if (runner) new ArgumentReader(reading, program, runner.syntax, rest).read();
  else if (isPlainProgram(program.text)) settle(reading, rest);
}

function settle(reading: Reading, words: readonly Word[]): void {
  for (const { index } of words) reading.settled.add(index);
}

/** One pass over the arguments of one program, or of one of its subcommands. */
class ArgumentReader {
  readonly #reading: Reading;
  readonly #program: Word;
  readonly #syntax: Syntax;
  /** The words that are still to be read. */
  readonly #words: Word[];
  readonly #optionsSeen: string[] = [];
  readonly #code: Word[] = [];
  readonly #texts: Word[] = [];
  #entrypoint: Word | undefined;

  constructor(reading: Reading, program: Word, syntax: Syntax, words: readonly Word[]) {
    this.#reading = reading;
    this.#program = program;
    this.#syntax = syntax;
    this.#words = [...words];
  }

  read(): void {
    let readsOptions = true;
    let mayBeAValue = false;
    let operands = 0;
    this.#readFirstWord();
    for (let word = this.#words.shift(); word; word = this.#words.shift()) {
      if (readsOptions && word.text === '--') {
        readsOptions = false;
      } else if (readsOptions && isOption(this.#syntax, word.text)) {
        this.#readOptions(word, readOptions(this.#syntax, word.text));
        mayBeAValue = mayTakeUnknownValue(this.#syntax, word.text);
      } else {
        const role = this.#roleOf(operands++);
        if (mayBeAValue && role === 'program' && !this.#syntax.hasLateOptions) this.#readAsAValue(word);
        this.#readOperand(word, role);
        // What follows a script is the script's own.
        if (role !== 'text' && !this.#syntax.hasLateOptions) readsOptions = false;
        mayBeAValue = false;
      }
    }
    if (isPlainProgram(this.#program.text)) settle(this.#reading, this.#texts);
    this.#readCode();
  }

  #readFirstWord(): void {
    const [word] = this.#words;
    if (!word || !this.#syntax.firstWord || isOption(this.#syntax, word.text)) return;
    this.#words.shift();
    if (this.#syntax.firstWord === 'options') this.#readOptions(word, readDashlessOptions(this.#syntax, word.text));
  }

  #readOptions(word: Word, options: readonly Option[]): void {
    const { code, program, pipe, text, entrypoint, command, last } = this.#syntax;
    for (const { name, value } of options) {
      this.#optionsSeen.push(name);
      const given = value === 'next' ? this.#words.shift() : value && { ...word, text: value.attached };
      if (name.includes('{')) this.#note(word, 'option');
      if (given && isListed(code, name)) this.#readOperand(given, 'code');
      if (given && isListed(pipe, name) && /^[|!{]/.test(given.text)) this.#note(given, 'code');
      if (given && (isListed(program, name) || name === entrypoint)) this.#note(given, 'program');
      if (given && isListed(text, name)) settle(this.#reading, [given]);
      if (name === entrypoint) this.#entrypoint = given;
      if (isListed(command, name)) this.#readInnerCommand(this.#takeCommand());
      if (isListed(last, name)) this.#readRest();
    }
  }

  /** What seems to be the script may be the value of an unknown option, and then the program reads on. */
  #readAsAValue(word: Word): void {
    this.#reading.settled.delete(this.#program.index);
    if (SCRIPT_NAME.test(word.text)) return;
    const guess = { ...this.#reading, settled: new Set<number>(), isGuess: true };
    new ArgumentReader(guess, this.#program, this.#syntax, this.#words).read();
  }

  /** It is text, unless it goes to a program of the table, as in `python -m pip`. */
  #readRest(): void {
    const rest = this.#takeAll();
    if (this.#entrypoint) readCommand(this.#reading, [this.#entrypoint, ...rest]);
    else this.#texts.push(...rest);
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
    if (role === 'text') this.#texts.push(word);
    if (role === 'code') this.#code.push(word);
    if (role === 'code' || role === 'program') this.#note(word, role);
    if (role === 'command') {
      this.#readInnerCommand([...(this.#entrypoint ? [this.#entrypoint] : []), word, ...this.#takeAll()]);
    }
    if (role === 'subcommand') this.#readSubcommand(word, this.#takeAll());
    if (this.#syntax.textAfter?.test(word.text)) this.#texts.push(...this.#takeAll());
  }

  #readSubcommand(word: Word, rest: readonly Word[]): void {
    this.#note(word, 'program');
    const [, syntax] = Object.entries(this.#syntax.subcommands ?? {}).find(([list]) => isListed(list, word.text)) ?? [];
    if (syntax) new ArgumentReader(this.#reading, this.#program, syntax, rest).read();
    else if (isPlainSubcommand(this.#program.text, word.text)) settle(this.#reading, rest);
  }

  /** `NAME=value` may come before the program, as it does after `env` and `sudo`. */
  #readInnerCommand(words: readonly Word[], reading: Reading = this.#reading): void {
    for (const [at, word] of words.entries()) {
      if (CODE_VARIABLE.test(word.text)) this.#note(word, 'code', reading.isGuess);
      if (/^\w+\+?=/.test(word.text)) continue;
      // After a container's image, an option goes to a program that the image has chosen.
      if (!word.text.startsWith('-')) this.#note(word, 'program', reading.isGuess);
      readCommand(reading, words.slice(at));
      return;
    }
  }

  /** The code may itself run the arguments that follow it. */
  #readCode(): void {
    const [script] = this.#code;
    const code = this.#code.map(({ text }) => text).join('\n');
    if (this.#syntax.language === 'shell' && script && !this.#reading.isInScript) this.#readShellScript(script);
    if (this.#syntax.language === 'perl') {
      const opened = openedByPerl(code, this.#optionsSeen, this.#texts);
      for (const word of opened) this.#note(word, 'code', perlTakesArguments(code));
    }
    if (mayRunArguments(code)) for (const word of this.#texts) this.#note(word, 'code', true);
  }

  #readShellScript(script: Word): void {
    const isGuess = this.#reading.isGuess || !isPlainScript(script.text);
    for (const command of commandsOfScript(script, this.#texts)) {
      const [name, file] = command;
      if (name?.text === 'eval') for (const word of command) this.#note(word, 'code', isGuess);
      else if (file && isListed('. source', name?.text ?? '')) this.#note(file, 'program', isGuess);
      else this.#readInnerCommand(command, { ...this.#reading, isGuess, isInScript: true });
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

  #note({ index, text }: Word, use: CodeArgument['use'], isGuess = false): void {
    if (this.#syntax.harmless?.test(text)) return;
    const reader = baseName(this.#program.text);
    // A shell's advice is to pass the value after the script, which is no help to one that stands there.
    const isAfterScript = this.#syntax.language === 'shell' && this.#texts.some((word) => word.index === index);
    const safeValue = use === 'code' && !isAfterScript ? runnerOf(reader)?.safeValue : undefined;
    this.#reading.found.push({ index, use, reader, safeValue, isGuess: isGuess || this.#reading.isGuess });
  }
}
