import { appendFileSync, mkdirSync } from 'node:fs';
import { logSizes } from '../../jobs/output/log-file.ts';
import { type LogName, segmentFile } from '../../jobs/output/segments.ts';

/** The hub's copy of a host's output, in the job's own logs. The files tell how far it has come, also after a crash. */
export class Mirror {
  readonly #folder: string;
  readonly #maxBytes: () => number;

  constructor(folder: string, maxBytes: () => number) {
    this.#folder = folder;
    this.#maxBytes = maxBytes;
  }

  position(): { has: Record<LogName, number>; room: number } {
    const has = logSizes(this.#folder);
    return { has, room: Math.max(0, this.#maxBytes() - has.stdout - has.stderr) };
  }

  /** Takes what there is room for, and returns how many bytes that was. */
  append(pieces: Record<LogName, string>): number {
    if (!pieces.stdout && !pieces.stderr) return 0;
    mkdirSync(this.#folder, { recursive: true, mode: 0o700 });
    const { room } = this.position();
    let taken = 0;
    for (const name of ['stdout', 'stderr'] as const) {
      const bytes = Buffer.from(pieces[name], 'base64').subarray(0, room - taken);
      if (bytes.length > 0) appendFileSync(segmentFile(this.#folder, name, 0), bytes, { mode: 0o600 });
      taken += bytes.length;
    }
    return taken;
  }
}
