import { readdirSync } from 'node:fs';
import { join } from 'node:path';

export type LogName = 'stdout' | 'stderr';

/** A log is one file, `stdout.log`. When it rotates, each further file is named after the offset of its first byte. */
export function segmentFile(folder: string, name: LogName, offset: number): string {
  return join(folder, offset === 0 ? `${name}.log` : `${name}.${offset}.log`);
}

/** The offsets at which the files of a log start, in order. */
export function segmentOffsets(folder: string, name: LogName): number[] {
  let files: string[];
  try {
    files = readdirSync(folder);
  } catch {
    return [];
  }
  return files
    .map((file) => /^(stdout|stderr)(?:\.(\d+))?\.log$/.exec(file))
    .flatMap((match) => (match?.[1] === name ? [Number(match[2] ?? 0)] : []))
    .sort((a, b) => a - b);
}
