import { isUtf8 } from 'node:buffer';
import { setImmediate as nextTurn } from 'node:timers/promises';
import { withoutOpenEnd } from './characters.ts';
import { CHUNK_BYTES, LogFile } from './log-file.ts';
import type { LogName } from './segments.ts';

export type Offsets = Record<LogName, number>;

export interface OutputPiece {
  stream: LogName;
  text: string;
  /** Of its first byte in the log. */
  offset: number;
  /** Its bytes were not UTF-8. */
  lossy?: true;
}

/** The output after `offsets`, as text, split only between characters. It moves `offsets` past each piece it yields. */
export async function* newOutput(folder: string, offsets: Offsets, isComplete: boolean): AsyncGenerator<OutputPiece> {
  for (const stream of ['stdout', 'stderr'] as const) {
    const log = new LogFile(folder, stream);
    for (let offset = Math.max(offsets[stream], log.start); offset < log.end; offset = offsets[stream]) {
      const read = log.read(offset, CHUNK_BYTES);
      const bytes = isComplete && offset + read.length === log.end ? read : withoutOpenEnd(read);
      if (bytes.length === 0) break;
      offsets[stream] = offset + bytes.length;
      yield { stream, text: bytes.toString(), offset, ...(!isUtf8(bytes) && { lossy: true }) };
      await nextTurn();
    }
  }
}
