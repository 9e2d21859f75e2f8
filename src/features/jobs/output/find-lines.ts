import type { LogFile } from './log-file.ts';
import { withoutCodes } from './terminal-text.ts';

const NEWLINE = 0x0a;
/** A longer line is searched in pieces of about this size. */
const LONGEST_LINE_BYTES = 64 * 1024;
/** Of a long line, this much is shown on each side of the text. */
const CONTEXT = 200;

interface FoundLines {
  /** One line for each: `<offset of the line>: <the line, without colour codes>`. */
  text: string;
  /** Where the search stopped. */
  nextOffset: number;
}

/** The lines from `from` on that hold `wanted` in any case, until they fill `maxBytes`. */
export async function findLines(log: LogFile, wanted: string, from: number, maxBytes: number): Promise<FoundLines> {
  const needle = wanted.toLowerCase();
  const found: string[] = [];
  let room = maxBytes;
  let offset = from;
  let open: Buffer = Buffer.alloc(0);
  for await (const chunk of log.chunks(from)) {
    const bytes = Buffer.concat([open, chunk]);
    const takesAll = offset + bytes.length >= log.end || open.length >= LONGEST_LINE_BYTES;
    const whole = bytes.subarray(0, takesAll ? bytes.length : bytes.lastIndexOf(NEWLINE) + 1);
    const mayHoldIt = withoutCodes(whole.toString()).toLowerCase().includes(needle);
    for (let start = 0, end = 0; mayHoldIt && start < whole.length; start = end) {
      end = whole.indexOf(NEWLINE, start) + 1 || whole.length;
      const line = withoutCodes(whole.toString('utf8', start, end));
      const at = line.toLowerCase().indexOf(needle);
      if (at < 0) continue;
      const shown = line.slice(Math.max(0, at - CONTEXT), at + needle.length + CONTEXT);
      const entry = `${offset + start}: ${shown
        .replace(/[\r\n]+/g, ' ')
        .trimEnd()
        .toWellFormed()}\n`;
      room -= Buffer.byteLength(entry);
      if (room < 0 && found.length > 0) return { text: found.join(''), nextOffset: offset + start };
      found.push(entry);
    }
    offset += whole.length;
    open = bytes.subarray(whole.length);
  }
  return { text: found.join(''), nextOffset: offset };
}
