// biome-ignore-all lint/suspicious/noControlCharactersInRegex: control characters are this file's subject
// The job may be anyone's, so a person's terminal gets only the codes that draw. It is never asked a question, whose
// answer would be typed, and its clipboard, title and settings stay out of reach.
import { ESCAPES } from '../../features/jobs/output/terminal-text.ts';

const CODES = new RegExp(`${ESCAPES.source}|\\r?\\n|[\\x00-\\x06\\x0b\\x0c\\x0e-\\x1f\\x7f-\\x9f]`, 'g');
const OPEN_CODE = /\x1b(?:\[[0-?]*[ -/]*|[\]PX^_][^\x07\x1b\n]*|[ -/]*)$/;
const MAX_HELD = 4096;
/** The cursor, erasing, scrolling, colours, line drawing, insert mode and the keypad. */
const DRAWS = /^\x1b(?:\[[\d;:]{0,128}[@A-IKLMPSTXZ`abdefmrsu]|\[[012]?J|\[4[hl]|[78DEM=>]|\([0B])$/;
const SETS_MODES = /^\x1b\[\?([\d;]+)([hl])$/;
/** Cursor keys, the alternate screens, the mouse, and marks around a paste. */
const MODES_OFF_BY_DEFAULT = ['1', '47', '1047', '1049', '1000', '1002', '1006', '2004'];
/** Wrapping, and a visible cursor. */
const MODES_ON_BY_DEFAULT = ['7', '25'];
/** One row down. Our own terminal would make a line feed go to the row's start as well. */
const INDEX = '\x1bD';

/** Filters a job's output for a real terminal, and knows how to undo what that has switched. */
export class DrawingCodes {
  readonly #switchedOn = new Set<string>();
  #held = '';

  filter(text: string): string {
    const whole = this.#held + text;
    this.#held = OPEN_CODE.exec(whole.slice(-MAX_HELD))?.[0] ?? '';
    return whole.slice(0, whole.length - this.#held.length).replace(CODES, (code) => this.#permitted(code));
  }

  reset(): string {
    const off = [...this.#switchedOn].map((mode) => `\x1b[?${mode}l`);
    const on = MODES_ON_BY_DEFAULT.map((mode) => `\x1b[?${mode}h`);
    // Freeing the scrolling region moves the cursor, so that is saved around it.
    return [...off, ...on, '\x1b7\x1b[r\x1b8', '\x1b[4l\x1b>\x1b(B\x1b[0m'].join('');
  }

  #permitted(code: string): string {
    if (code === '\n') return INDEX;
    if (code === '\r\n' || DRAWS.test(code)) return code;
    const [, list = '', action] = SETS_MODES.exec(code) ?? [];
    const modes = list.split(';').filter((mode) => [...MODES_OFF_BY_DEFAULT, ...MODES_ON_BY_DEFAULT].includes(mode));
    for (const mode of modes.filter((one) => MODES_OFF_BY_DEFAULT.includes(one))) {
      if (action === 'h') this.#switchedOn.add(mode);
      else this.#switchedOn.delete(mode);
    }
    return modes.map((mode) => `\x1b[?${mode}${action}`).join('');
  }
}
