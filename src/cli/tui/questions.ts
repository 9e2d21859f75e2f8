import { randomInt } from 'node:crypto';
import type { Action } from './page.ts';
import { Input } from './pi-tui.ts';
import { paragraph, type Row, styled } from './rows.ts';
import type { Key } from './screen.ts';

const MAX_TYPED = 16 * 1024;
// biome-ignore lint/suspicious/noControlCharactersInRegex: the library marks its cursor with these codes
const CURSOR_CODES = /\x1b\[2?7m/;

export type Hints = NonNullable<Action['hint']>[];

/** Takes every key while it stands at the foot of the screen. */
export interface Question {
  readonly hints: Hints;
  draw(width: number): Row[];
  /** Whether the question is over. */
  press(key: Key): boolean;
  paste?(text: string): void;
}

/** Goes ahead only if `answer` is typed after the question was drawn. Any other key calls it off. */
class Confirmation implements Question {
  readonly hints: Hints;
  readonly #text: string;
  readonly #answer: string;
  readonly #goAhead: () => void;
  #typed = '';
  #wasDrawn = false;

  constructor(text: string, answer: string, goAhead: () => void) {
    this.#text = text;
    this.#answer = answer;
    this.#goAhead = goAhead;
    this.hints = [
      [answer, 'yes'],
      ['any other key', 'no'],
    ];
  }

  draw(width: number): Row[] {
    this.#wasDrawn = true;
    return paragraph(`${this.#text} ${this.#typed}`, width, 'bold');
  }

  press({ bytes }: Key): boolean {
    this.#typed += bytes;
    if (!this.#wasDrawn || !this.#answer.startsWith(this.#typed)) return true;
    if (this.#typed !== this.#answer) return false;
    this.#goAhead();
    return true;
  }
}

export function yesOrNo(text: string, goAhead: () => void): Question {
  return new Confirmation(text, 'y', goAhead);
}

/** Nobody knows the number before it is on the screen, so keys that were typed ahead cannot answer, however late. */
export function byNumber(text: string, goAhead: () => void): Question {
  const number = String(randomInt(100, 1000));
  return new Confirmation(`${text} Type ${number}:`, number, goAhead);
}

/** `submit` may return what is wrong with the line, and is then asked again. */
export function lineOfText(text: string, submit: (line: string) => string | undefined): Question {
  const input = new Input();
  let fault: string | undefined;
  const insert = (typed: string): void => {
    if (input.getValue().length + typed.length > MAX_TYPED) fault = `A line holds at most ${MAX_TYPED} characters.`;
    else input.handleInput(`\x1b[200~${typed}\x1b[201~`);
  };
  return {
    hints: [
      ['enter', 'go on'],
      ['esc', 'cancel'],
    ],
    draw(width) {
      const [before = '', cursor = '', after = ''] = input.render(width - 2)[0]?.split(CURSOR_CODES) ?? [];
      return [
        ...paragraph(text, width, 'bold').slice(0, 3),
        ...(fault ? paragraph(fault, width, 'red').slice(0, 2) : []),
        [' ', before, styled('inverse', cursor), after.trimEnd()],
      ];
    },
    press({ name, bytes }) {
      if (name === 'escape') return true;
      if (name === 'enter') {
        fault = submit(input.getValue());
        return fault === undefined;
      }
      if (/^\P{Cc}+$/u.test(bytes)) insert(bytes);
      else input.handleInput(bytes);
      return false;
    },
    paste: (pasted) => insert(pasted.replace(/[\r\n]+$/, '').replace(/\p{Cc}/gu, ' ')),
  };
}
