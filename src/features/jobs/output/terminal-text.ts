// biome-ignore-all lint/suspicious/noControlCharactersInRegex: control characters are this file's subject

// In turn: a CSI sequence, a string such as a window title, any other escape. One that was cut off goes too.
export const ESCAPES = /\x1b(?:\[[0-?]*[ -/]*[@-~]?|[\]PX^_][^\x07\x1b\n]*(?:\x07|\x1b\\)?|[ -/]*[0-~]?)/g;
const CONTROLS = /[\x00-\x08\x0b\x0c\x0e-\x1f\x7f-\x9f]/g;
const BACK_TO_LINE_START = /\r|\x1b\[[01]?G|\x1b\[2K|\x1b\[\d{0,4}[AF]/;
const CURSOR_UP = /\x1b\[(\d{0,4})[AF]/g;
const NEWLINE = 0x0a;

export interface CleanLine {
  /** With its line break, if it has one. */
  text: string;
  /** Where its bytes lie in the input. */
  start: number;
  end: number;
}

export function withoutCodes(text: string): string {
  return text.replace(ESCAPES, '').replace(CONTROLS, '');
}

/** The lines that a terminal would be left showing: no colour codes, and only the last drawing of a redrawn line. */
export function cleanLines(bytes: Buffer): CleanLine[] {
  const lines: CleanLine[] = [];
  for (let start = 0, end = 0; start < bytes.length; start = end) {
    end = bytes.indexOf(NEWLINE, start) + 1 || bytes.length;
    const raw = bytes.toString('utf8', start, end);
    for (const [, count] of raw.includes('\x1b') ? raw.matchAll(CURSOR_UP) : []) {
      lines.length = Math.max(0, lines.length - (Number(count) || 1));
    }
    lines.push({ text: raw.endsWith('\n') ? `${lastDrawing(raw.slice(0, -1))}\n` : lastDrawing(raw), start, end });
  }
  return lines;
}

function lastDrawing(line: string): string {
  if (!/[\x00-\x08\x0b-\x1f\x7f-\x9f]/.test(line)) return line;
  for (const drawing of line.split(BACK_TO_LINE_START).reverse()) {
    const text = withoutCodes(applyBackspaces(drawing.replace(ESCAPES, '')));
    if (text) return text;
  }
  return '';
}

function applyBackspaces(text: string): string {
  if (!text.includes('\b')) return text;
  const kept: string[] = [];
  for (const character of text) {
    if (character === '\b') kept.pop();
    else kept.push(character);
  }
  return kept.join('');
}
