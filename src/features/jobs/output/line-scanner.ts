import type { Offsets } from './live-output.ts';
import { LogFile } from './log-file.ts';
import type { LogName } from './segments.ts';
import { withoutCodes } from './terminal-text.ts';

/** Of a line that has no end yet, this much is looked at again with the next output. */
const CARRIED_BYTES = 8192;

/** Goes through a job's output as it grows, in flat memory, for someone who looks for a text in it. */
export class LineScanner {
  readonly #folder: string;
  readonly #places: Record<LogName, { offset: number; openLine: Buffer }>;

  constructor(folder: string, from: Offsets = { stdout: 0, stderr: 0 }) {
    this.#folder = folder;
    this.#places = {
      stdout: { offset: from.stdout, openLine: Buffer.alloc(0) },
      stderr: { offset: from.stderr, openLine: Buffer.alloc(0) },
    };
  }

  /** What is new since the last call, without colour codes. An unfinished line comes again once it has grown. */
  async *read(): AsyncGenerator<string> {
    for (const name of ['stdout', 'stderr'] as const) {
      const log = new LogFile(this.#folder, name);
      const place = this.#places[name];
      place.offset = Math.max(place.offset, log.start);
      for await (const chunk of log.chunks(place.offset)) {
        const bytes = Buffer.concat([place.openLine, chunk]);
        place.offset += chunk.length;
        place.openLine = bytes.subarray(bytes.lastIndexOf('\n') + 1).subarray(-CARRIED_BYTES);
        yield withoutCodes(bytes.toString());
      }
    }
  }
}
