import { createInterface } from 'node:readline/promises';
import { stripVTControlCharacters } from 'node:util';
import type { Environment } from '../base/config/paths.ts';

export const STYLES = {
  bold: [1, 22],
  dim: [2, 22],
  red: [31, 39],
  green: [32, 39],
  yellow: [33, 39],
  cyan: [36, 39],
} as const;
export type Style = keyof typeof STYLES;

/** Results go to stdout and diagnostics to stderr. Colour and questions need a terminal. */
export class Terminal {
  readonly json: boolean;
  readonly canAsk = Boolean(process.stdin.isTTY && process.stderr.isTTY);
  readonly #env: Environment;

  constructor(env: Environment, json: boolean) {
    this.#env = env;
    this.json = json;
  }

  paint(style: Style, text: string, stream: NodeJS.WriteStream = process.stdout): string {
    if (!stream.isTTY || this.#env.NO_COLOR || this.#env.TERM === 'dumb') return text;
    return `\x1b[${STYLES[style][0]}m${text}\x1b[${STYLES[style][1]}m`;
  }

  print(text: string): void {
    process.stdout.write(`${text}\n`);
  }

  /** `data` with `--json`, and else the lines for a person. */
  report(data: object, lines: () => readonly (string | false | undefined | null)[]): void {
    const text = this.json ? [JSON.stringify(data, null, 2)] : lines().filter((line) => typeof line === 'string');
    if (text.length) this.print(text.join('\n'));
  }

  note(text: string): void {
    process.stderr.write(`${text}\n`);
  }

  warn(text: string): void {
    this.note(`${this.paint('yellow', 'Warning:', process.stderr)} ${text}`);
  }

  fail(text: string): void {
    this.note(`${this.paint('red', 'Error:', process.stderr)} ${text}`);
  }

  /** The typed line; empty on Ctrl-C or the end of input. Call it only when `canAsk`. */
  async ask(question: string): Promise<string> {
    const lines = createInterface({ input: process.stdin, output: process.stderr });
    const closed = new Promise<string>((resolve) => lines.once('close', () => resolve('')));
    const answer = await Promise.race([lines.question(question).catch(() => ''), closed]);
    lines.close();
    return answer.trim();
  }

  async confirm(question: string): Promise<boolean> {
    return /^y(es)?$/i.test(await this.ask(`${question} [y/N] `));
  }
}

/** Rows with their columns aligned. Cells may be painted. */
export function alignRows(rows: readonly (readonly string[])[], indent = ''): string[] {
  const widthOf = (cell: string): number => stripVTControlCharacters(cell).length;
  const widths: number[] = [];
  for (const row of rows) {
    for (const [column, cell] of row.entries()) widths[column] = Math.max(widths[column] ?? 0, widthOf(cell));
  }
  return rows.map((row) => {
    const cells = row.map((cell, column) => cell + ' '.repeat((widths[column] ?? 0) - widthOf(cell)));
    return (indent + cells.join('  ')).trimEnd();
  });
}
