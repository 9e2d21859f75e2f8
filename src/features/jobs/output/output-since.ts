import { setImmediate as nextTurn } from 'node:timers/promises';
import type { TerminalSize } from '../../../core/process/launcher.ts';
import { withoutEcho, withRowsJoined } from '../terminal/echo.ts';
import { transcribe } from '../terminal/transcript.ts';
import { withoutOpenEnd } from './characters.ts';
import { CHUNK_BYTES, LogFile } from './log-file.ts';
import type { LogName } from './segments.ts';
import { type CleanLine, withoutCodes } from './terminal-text.ts';

const NEWLINE = 0x0a;
/** How far back a terminal's unfinished line is read. */
const PROMPT_BYTES = 8192;
/** Each window of a search takes in this much of the one before, so that no text falls between them. */
const OVERLAP_BYTES = 8192;

/** Where a text was found: in what is settled, or in a last line that has no end yet. */
export type Sighting = 'settled' | 'open';

/** One stream's output from the moment at which this is made, which is just before a write to the job's input. */
export class OutputSince {
  readonly #folder: string;
  readonly #name: LogName;
  readonly #terminal: TerminalSize | undefined;
  /** On a terminal this is the start of the unfinished line, since the program may draw over that. */
  readonly from: number;
  readonly #prompt: string = '';
  #searchFrom: number;

  constructor(folder: string, name: LogName, terminal: TerminalSize | undefined) {
    const log = new LogFile(folder, name);
    this.#folder = folder;
    this.#name = name;
    this.#terminal = terminal;
    this.from = log.end;
    if (terminal) {
      const before = log.read(Math.max(log.start, log.end - PROMPT_BYTES), PROMPT_BYTES);
      const openLine = before.subarray(before.lastIndexOf(NEWLINE) + 1);
      this.from -= openLine.length;
      this.#prompt = textOf(transcribe(openLine, terminal));
    }
    this.#searchFrom = this.from;
  }

  /** Looks at what has come so far, in flat memory, until `shouldStop`. The echo of `typed` does not count. */
  async find(wanted: string, typed: string, shouldStop: () => boolean): Promise<Sighting | undefined> {
    const log = new LogFile(this.#folder, this.#name);
    for (;;) {
      const from = Math.max(this.#searchFrom, log.start);
      const bytes = log.read(from, CHUNK_BYTES);
      const text = this.#searchable(withoutOpenEnd(bytes), typed, from === this.from);
      const at = text.indexOf(wanted);
      if (at >= 0) return text.includes('\n', at + wanted.length - 1) ? 'settled' : 'open';
      if (bytes.length < CHUNK_BYTES || shouldStop()) return undefined;
      const lineStart = bytes.lastIndexOf(NEWLINE, -OVERLAP_BYTES) + 1;
      this.#searchFrom = from + Math.max(lineStart, CHUNK_BYTES - 2 * OVERLAP_BYTES);
      await nextTurn();
    }
  }

  #searchable(bytes: Buffer, typed: string, isStart: boolean): string {
    if (!this.#terminal) return withoutCodes(bytes.toString());
    const text = withRowsJoined(textOf(transcribe(bytes, this.#terminal)), this.#terminal.cols);
    const lines = (isStart ? this.withoutPrompt(text) : text).split(/(?<=\n)/);
    return withoutEcho(lines, typed, this.#prompt).join('');
  }

  /** For a text that starts at `from`. A line that has ended has lost its last blanks. */
  withoutPrompt(text: string): string {
    const trimmed = this.#prompt.trimEnd();
    if (text.startsWith(this.#prompt)) return text.slice(this.#prompt.length);
    return text.startsWith(`${trimmed}\n`) ? text.slice(trimmed.length) : text;
  }
}

function textOf(lines: readonly CleanLine[]): string {
  return lines.map(({ text }) => text).join('');
}
