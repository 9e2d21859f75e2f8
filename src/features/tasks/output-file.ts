import {
  closeSync,
  existsSync,
  fstatSync,
  fsyncSync,
  lstatSync,
  readFileSync,
  readSync,
  renameSync,
  rmSync,
  writeFileSync,
} from 'node:fs';
import { join } from 'node:path';
import { writeAtomically } from '../../base/files/atomic-write.ts';
import { APPEND, CREATE_NEW, openRegularFile, READ, withHeldFolder } from '../../core/paths/exposed-file.ts';
import { CHUNK_BYTES, LogFile } from '../jobs/output/log-file.ts';

const PERMISSION_BITS = 0o777;

/**
 * It blocks, so that the file is there by the time anyone hears that the run has ended. `writable` are the folders
 * that sandboxed commands may write.
 */
export function saveOutput(
  jobFolder: string,
  path: string,
  mode: 'overwrite' | 'append',
  writable: readonly string[],
): void {
  const log = new LogFile(jobFolder, 'stdout');
  withHeldFolder(path, writable, (file) => {
    if (mode === 'append') append(log, file, join(jobFolder, 'appended-at'));
    else overwrite(log, file);
  });
}

function overwrite(log: LogFile, file: string): void {
  const old = lstatSync(file, { throwIfNoEntry: false });
  if (old && !old.isFile()) throw new Error(`${file} is not a regular file`);
  const draft = `${file}.${process.pid}.tmp`;
  try {
    rmSync(draft, { force: true });
    thenClose(openRegularFile(draft, CREATE_NEW, old && old.mode & PERMISSION_BITS), (descriptor) =>
      copy(log, descriptor),
    );
    renameSync(draft, file);
  } finally {
    rmSync(draft, { force: true });
  }
}

/** A crash brings a second try. So the first one notes where its output begins, and the second goes on from its end. */
function append(log: LogFile, file: string, note: string): void {
  thenClose(openRegularFile(file, APPEND), (descriptor) => {
    const { size } = fstatSync(descriptor);
    const begin = existsSync(note) ? Number(readFileSync(note, 'utf8')) : size;
    const length = Math.min(size - begin, log.end - log.start);
    const isBegun = length > 0 && thenClose(openRegularFile(file, READ), (reader) => holds(reader, begin, log, length));
    if (!isBegun) writeAtomically(note, String(size));
    copy(log, descriptor, log.start + (isBegun ? length : 0));
  });
}

/** Whether the file has the log's first bytes at `begin`. Someone else may have written there meanwhile. */
function holds(descriptor: number, begin: number, log: LogFile, length: number): boolean {
  for (let done = 0; done < length; done += CHUNK_BYTES) {
    const expected = log.read(log.start + done, Math.min(CHUNK_BYTES, length - done));
    const found = Buffer.alloc(expected.length);
    const count = readSync(descriptor, found, { position: begin + done });
    if (count < found.length || !found.equals(expected)) return false;
  }
  return true;
}

function copy(log: LogFile, descriptor: number, from = log.start): void {
  for (let offset = from; offset < log.end; offset += CHUNK_BYTES) {
    writeFileSync(descriptor, log.read(offset, CHUNK_BYTES));
  }
  fsyncSync(descriptor);
}

function thenClose<T>(descriptor: number, work: (descriptor: number) => T): T {
  try {
    return work(descriptor);
  } finally {
    closeSync(descriptor);
  }
}
