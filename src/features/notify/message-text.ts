import type { Excerpt, Message } from './channel.ts';
import { clip, clipStart, lengthOf, type SizeOf } from './clip.ts';

/** No line of output can pass for one of ours. */
const LINE_START = '\n| ';
const MAX_OUTPUT = 8000;

/** The text and the output, within a channel's limit. A long command cannot take more than half from the output. */
export function textWithin(message: Pick<Message, 'text' | 'output'>, max: number, sizeOf: SizeOf = lengthOf): string {
  const { text, output = [] } = message;
  const printed = printOutput(fitOutput(output, Math.max(max / 2, max - sizeOf(text)), sizeOf));
  return clip(text, max - sizeOf(printed), sizeOf) + printed;
}

export function printOutput(output: readonly Excerpt[]): string {
  return output.map(({ stream, lines }) => [`\n\nLast lines (${stream}):`, ...lines].join(LINE_START)).join('');
}

/** Keeps the ends. If both streams are long, the first gets two thirds of the room. */
export function fitOutput([first, ...rest]: readonly Excerpt[], max: number, sizeOf: SizeOf): Excerpt[] {
  if (!first) return [];
  const room = Math.min(max, MAX_OUTPUT);
  const kept = fitExcerpt(first, room - Math.min(room / 3, sizeOf(printOutput(rest))), sizeOf);
  return [...kept, ...fitOutput(rest, room - sizeOf(printOutput(kept)), sizeOf)];
}

function fitExcerpt({ stream, lines }: Excerpt, max: number, sizeOf: SizeOf): Excerpt[] {
  const kept: string[] = [];
  let room = max - sizeOf(printOutput([{ stream, lines: [] }]));
  for (const line of lines.toReversed()) {
    const part = clipStart(line, room - sizeOf(LINE_START), sizeOf);
    if (part) kept.unshift(part);
    if (part !== line) break;
    room -= sizeOf(LINE_START + line);
  }
  return kept.length ? [{ stream, lines: kept }] : [];
}
