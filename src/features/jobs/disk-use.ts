import { lstatSync, readdirSync } from 'node:fs';
import { join } from 'node:path';
import type { Job } from './job.ts';
import { tagKeys } from './job-query.ts';

/** What most file systems give to the smallest file or folder. */
const BLOCK_BYTES = 4096;
/** A row's columns besides the record, and its entries in the indexes. */
const ROW_BYTES = 250;
/** What an index entry takes besides its text, with its part of the page's free room. */
const ENTRY_BYTES = 20;

/** About what a job takes on the disk: its row, its tags in two indexes, and its folder. */
export function diskUseOf(job: Pick<Job, 'tags' | 'folderBytes'>, record = JSON.stringify(job)): number {
  let bytes = ROW_BYTES + Buffer.byteLength(record) + (job.folderBytes ?? 0);
  for (const tag of tagKeys(job.tags)) bytes += 2 * (Buffer.byteLength(tag) + ENTRY_BYTES);
  return bytes;
}

/** It goes by the files, since a service's log has dropped most of what was printed. Undefined without a folder. */
export function measureFolder(folder: string): number | undefined {
  try {
    const sizes = readdirSync(folder).map(
      (name) => lstatSync(join(folder, name), { throwIfNoEntry: false })?.size ?? 0,
    );
    return sizes.reduce((sum, size) => sum + Math.ceil(size / BLOCK_BYTES) * BLOCK_BYTES, BLOCK_BYTES);
  } catch {
    return undefined;
  }
}
