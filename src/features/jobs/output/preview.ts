import { isUtf8 } from 'node:buffer';
import { withoutOpenEnd, withoutOpenStart } from './characters.ts';
import type { LogFile } from './log-file.ts';
import { type CleanLine, cleanLines } from './terminal-text.ts';

/** Read beyond the budget at each end, since codes and redraws take bytes that the preview does not show. */
const SLACK_BYTES = 32 * 1024;

export type ReadableLog = Pick<LogFile, 'start' | 'end' | 'read'>;

export interface Preview {
  text: string;
  truncated: boolean;
  /** Some of the bytes were not UTF-8, and replacement characters stand for them. */
  lossy?: true;
  /** What lies between the head and the tail. */
  gap?: Gap;
}

export interface Gap {
  offset: number;
  bytes: number;
}

interface Piece {
  text: string;
  /** How many bytes of the log it stands for. */
  covers: number;
}

/** A log made for a model: its head and tail, cleaned, within `maxBytes`, with the gap's size between them. */
export function preview(log: ReadableLog, maxBytes: number, isComplete: boolean, linesOf = cleanLines): Preview {
  let isText = true;
  const shown = headAndTail(log, maxBytes, isComplete, (bytes) => {
    isText &&= isUtf8(bytes);
    return linesOf(bytes);
  });
  return isText || !shown.text.includes('\uFFFD') ? shown : { ...shown, lossy: true };
}

export function previewOfBytes(bytes: Buffer, maxBytes: number): Preview {
  const read = (offset: number, length: number): Buffer => bytes.subarray(offset, offset + length);
  return preview({ start: 0, end: bytes.length, read }, maxBytes, true);
}

/** How much a preview may read at each end of a log. It reads nothing between. */
export function windowOf(maxBytes: number): number {
  return Math.ceil(maxBytes / 2) + SLACK_BYTES;
}

function headAndTail(log: ReadableLog, maxBytes: number, isComplete: boolean, linesOf: typeof cleanLines): Preview {
  const size = log.end - log.start;
  if (size === 0 || maxBytes === 0) return { text: '', truncated: log.end > 0 };
  const window = windowOf(maxBytes);
  const upToEnd = (length: number): Buffer => {
    const bytes = log.read(log.end - length, length);
    return isComplete ? bytes : withoutOpenEnd(bytes);
  };
  const whole = size <= 2 * window ? linesOf(upToEnd(size)) : undefined;
  const text = whole?.map((line) => line.text).join('');
  if (text !== undefined && log.start === 0 && Buffer.byteLength(text) <= maxBytes) return { text, truncated: false };

  const room = maxBytes - gapMark(log.end).length - 1;
  const tailLines = whole ?? linesOf(withoutOpenStart(upToEnd(window)));
  if (room <= 0) return { text: takeLines(tailLines, maxBytes, 'tail').text, truncated: true };
  const headLines = log.start > 0 ? [] : (whole ?? linesOf(withoutOpenEnd(log.read(0, window))));
  const head = takeLines(headLines, Math.floor(room / 2), 'head');
  const tail = takeLines(tailLines, room - Buffer.byteLength(head.text), 'tail');
  const lineBreak = head.text && !head.text.endsWith('\n') ? '\n' : '';
  const gap = { offset: head.covers, bytes: Math.max(0, log.end - head.covers - tail.covers) };
  return { text: head.text + lineBreak + gapMark(gap.bytes) + tail.text, truncated: true, gap };
}

export function gapMark(bytes: number): string {
  return `[... ${bytes} bytes omitted ...]\n`;
}

/** Whole lines from one end. A line is cut only where it would leave most of the room unused. */
function takeLines(lines: readonly CleanLine[], budget: number, side: 'head' | 'tail'): Piece {
  const total = lines.at(-1)?.end ?? 0;
  const texts: string[] = [];
  let room = budget;
  let covers = 0;
  for (const line of side === 'head' ? lines : lines.toReversed()) {
    const bytes = Buffer.from(line.text);
    if (bytes.length > room) {
      if (room * 2 < budget) break;
      const part =
        side === 'head'
          ? withoutOpenEnd(bytes.subarray(0, room))
          : withoutOpenStart(bytes.subarray(bytes.length - room));
      texts.push(part.toString());
      covers += Math.min(part.length, line.end - line.start);
      break;
    }
    texts.push(line.text);
    room -= bytes.length;
    covers = side === 'head' ? line.end : total - line.start;
  }
  return { text: (side === 'head' ? texts : texts.reverse()).join(''), covers };
}
