import {
  closeSync,
  existsSync,
  fstatSync,
  ftruncateSync,
  mkdirSync,
  openSync,
  readdirSync,
  renameSync,
  rmSync,
  type Stats,
  statSync,
  writeSync,
} from 'node:fs';
import { basename, dirname } from 'node:path';
import { codeOf } from '../errors/causes.ts';

export const ROTATE_AT_BYTES = 10 * 2 ** 20;
/** Older lines are in `<file>.1` (the newest) to `<file>.5`. */
export const ROTATED_FILES = 5;
const KEEP_OPEN_MS = 500;

interface OpenFile {
  descriptor: number;
  stat: Stats;
}

/** How a log's file is reached. */
export interface FileAccess {
  openForAppending(path: string): number;
  /** Hands `work` a name for the file, by which it and the files beside it may be renamed. */
  withName(path: string, work: (file: string) => void): void;
  /** Whether a sandboxed command could replace the file. */
  isExposed(path: string): boolean;
}

export const PLAIN_ACCESS: FileAccess = {
  openForAppending,
  withName: (path, work) => work(path),
  isExposed: () => false,
};

interface RotationOptions {
  /** For this long after its last line no file is dropped, however many there are. */
  keepMs?: number;
  access?: FileAccess;
}

/** A log that stays open between lines in quick succession. A file that was moved away still takes no line along. */
export class RotatingFile {
  readonly #path: string;
  readonly #keepMs: number;
  readonly #access: FileAccess;
  #open: OpenFile | undefined;
  #timer: NodeJS.Timeout | undefined;

  constructor(path: string, { keepMs = 0, access = PLAIN_ACCESS }: RotationOptions = {}) {
    this.#path = path;
    this.#keepMs = keepMs;
    this.#access = access;
  }

  /** Appends a whole line and returns its bytes, or throws. */
  append(line: string): number {
    const text = `${line}\n`;
    const length = Buffer.byteLength(text);
    const { descriptor, stat } = this.#current();
    if (stat.size > 0 && stat.size + length > ROTATE_AT_BYTES && stat.isFile()) {
      this.#access.withName(this.#path, (file) => rotate(file, this.#keepMs));
      return this.append(line);
    }
    if (writeSync(descriptor, text) < length) {
      // Half a line would also spoil the next one.
      ftruncateSync(descriptor, stat.size);
      throw new Error(`no space left on the device of ${this.#path}`);
    }
    return length;
  }

  close(): void {
    clearTimeout(this.#timer);
    const open = this.#open;
    this.#open = undefined;
    if (open) closeSync(open.descriptor);
  }

  #closeOnTime(): void {
    try {
      this.close();
    } catch {
      // The descriptor is gone either way, and a timer has nobody to tell.
    }
  }

  #current(): OpenFile {
    const open = this.#open;
    const stat = open && statSync(this.#path, { throwIfNoEntry: false });
    if (stat && stat.ino === open.stat.ino && stat.dev === open.stat.dev) return { descriptor: open.descriptor, stat };
    this.close();
    const descriptor = this.#access.openForAppending(this.#path);
    this.#open = { descriptor, stat: fstatSync(descriptor) };
    this.#timer = setTimeout(() => this.#closeOnTime(), KEEP_OPEN_MS).unref();
    return this.#open;
  }
}

/** For a line now and then. */
export function appendLine(path: string, line: string, options: RotationOptions = {}): void {
  const file = new RotatingFile(path, options);
  try {
    file.append(line);
  } finally {
    file.close();
  }
}

function openForAppending(file: string): number {
  try {
    return openSync(file, 'a', 0o600);
  } catch (error) {
    if (codeOf(error) !== 'ENOENT') throw error;
    mkdirSync(dirname(file), { recursive: true, mode: 0o700 });
    return openSync(file, 'a', 0o600);
  }
}

/** Files older than `<file>.5` that were too recent to drop, newest first. */
export function extraFiles(file: string): string[] {
  return extraNumbers(file).map((number) => extraFile(file, number));
}

// Not `.6` and on: those may be the files of the operator's own logrotate, which are not ours to delete.
function extraFile(file: string, number: number | ''): string {
  return `${file}.extra-${number}`;
}

function extraNumbers(file: string): number[] {
  const prefix = basename(extraFile(file, ''));
  const names = existsSync(dirname(file)) ? readdirSync(dirname(file)) : [];
  const endings = names.filter((name) => name.startsWith(prefix)).map((name) => name.slice(prefix.length));
  const numbers = endings.filter((ending) => /^[1-9]\d*$/.test(ending)).map(Number);
  return numbers.sort((a, b) => b - a);
}

/** Moves the oldest file out of the rotation's way if it is recent, and deletes the extra files that are not. */
function keepRecentFiles(file: string, keepMs: number): void {
  const isRecent = (path: string): boolean => {
    const stat = statSync(path, { throwIfNoEntry: false });
    // A file from a clock that was far ahead must not stay until then.
    return stat !== undefined && Math.abs(Date.now() - stat.mtimeMs) < keepMs;
  };
  for (const extra of extraFiles(file)) if (!isRecent(extra)) rmSync(extra, { force: true });
  const oldest = `${file}.${ROTATED_FILES}`;
  if (isRecent(oldest)) renameSync(oldest, extraFile(file, (extraNumbers(file)[0] ?? 0) + 1));
}

function rotate(file: string, keepMs: number): void {
  if (keepMs) keepRecentFiles(file, keepMs);
  for (let age = ROTATED_FILES - 1; age >= 1; age--) {
    if (existsSync(`${file}.${age}`)) renameSync(`${file}.${age}`, `${file}.${age + 1}`);
  }
  renameSync(file, `${file}.1`);
}
