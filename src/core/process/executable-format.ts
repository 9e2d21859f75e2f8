import {
  accessSync,
  closeSync,
  constants,
  existsSync,
  fstatSync,
  openSync,
  readlinkSync,
  readSync,
  statSync,
} from 'node:fs';
import { resolve } from 'node:path';
import { O_PATH } from '../paths/open-flags.ts';

const HEADER_BYTES = 256;
const MAX_INTERPRETERS = 5;
const ELF_MAGIC = '\x7fELF';
const MACH_O_MAGIC = /^(?:[\xce\xcf]\xfa\xed\xfe|\xca\xfe\xba[\xbe\xbf])/;

/** To an `unknown` one the kernel would answer ENOEXEC. An `unread` one cannot be read or run, or may not be. */
export type ExecutableFormat = 'binary' | 'script' | 'unknown' | 'unread';

/** Whether the file at this real path may be read. Only Linux asks. */
type MayRead = (real: string) => boolean;

/**
 * `execvp` hands such a file to /bin/sh, and we promise no shell.
 * A file that cannot be read or run is left to the kernel, for a shell would get no further with it.
 */
export function hasUnknownFormat(file: string, cwd: string): boolean {
  return formatOf(file, cwd) === 'unknown';
}

export function formatOf(file: string, cwd: string, mayRead?: MayRead, depth = 0): ExecutableFormat {
  const header = readHeader(file, mayRead);
  if (header === undefined || depth > MAX_INTERPRETERS) return 'unread';
  if (header.startsWith('#!')) {
    const next = interpreterIn(header, cwd);
    if (next === undefined) return 'unknown';
    return formatOf(next, cwd, mayRead, depth + 1) === 'unknown' ? 'unknown' : 'script';
  }
  const isBinary = process.platform === 'darwin' ? MACH_O_MAGIC.test(header) : isNativeElf(header);
  return isBinary ? 'binary' : 'unknown';
}

export function lacksInterpreter(file: string, cwd: string): boolean {
  const interpreter = interpreterIn(readHeader(file) ?? '', cwd);
  return interpreter !== undefined && !existsSync(interpreter);
}

function interpreterIn(header: string, cwd: string): string | undefined {
  const name = /^#![ \t]*([^ \t\n\0]+)[ \t\n\0]/.exec(header)?.[1];
  return name && resolve(cwd, Buffer.from(name, 'latin1').toString());
}

function isNativeElf(header: string): boolean {
  if (!header.startsWith(ELF_MAGIC)) return false;
  // Two 16-bit fields, in either byte order: the type (2 and 3 are programs), then the machine.
  const type = header.charCodeAt(16) + header.charCodeAt(17);
  const machine = (readHeader(process.execPath) ?? header).slice(18, 20);
  return (type === 2 || type === 3) && header.startsWith(machine, 18);
}

/** One character a byte, padded with NUL as in the kernel's own buffer. */
function readHeader(file: string, mayRead?: MayRead): string | undefined {
  let fd: number | undefined;
  try {
    accessSync(file, constants.X_OK);
    fd = openRegularFile(file, mayRead);
    if (fd === undefined) return undefined;
    const header = Buffer.alloc(HEADER_BYTES);
    readSync(fd, header);
    return header.toString('latin1');
  } catch {
    return undefined;
  } finally {
    if (fd !== undefined) closeSync(fd);
  }
}

/** A command may swap the name for a FIFO or a link at any moment, so Linux opens the very file that was looked at. */
function openRegularFile(file: string, mayRead?: MayRead): number | undefined {
  const flags = constants.O_RDONLY | constants.O_NONBLOCK;
  if (process.platform !== 'linux') return statSync(file).isFile() ? openSync(file, flags) : undefined;
  const handle = openSync(file, O_PATH);
  try {
    const held = `/proc/self/fd/${handle}`;
    const isFit = fstatSync(handle).isFile() && (!mayRead || mayRead(readlinkSync(held)));
    return isFit ? openSync(held, flags) : undefined;
  } finally {
    closeSync(handle);
  }
}
