import { accessSync, closeSync, constants, openSync, readSync, statSync } from 'node:fs';
import { resolve } from 'node:path';

const HEADER_BYTES = 256;
const MAX_INTERPRETERS = 5;
const ELF_MAGIC = '\x7fELF';
const MACH_O_MAGIC = /^(?:[\xce\xcf]\xfa\xed\xfe|\xca\xfe\xba[\xbe\xbf])/;

/**
 * Whether the kernel would answer ENOEXEC. `execvp` hands such a file to /bin/sh, and we promise no shell.
 * A file that cannot be read or run is left to the kernel, for a shell would get no further with it.
 */
export function hasUnknownFormat(file: string, cwd: string, depth = 0): boolean {
  const header = readHeader(file);
  if (header === undefined || depth > MAX_INTERPRETERS) return false;
  if (header.startsWith('#!')) {
    const interpreter = /^#![ \t]*([^ \t\n\0]+)[ \t\n\0]/.exec(header)?.[1];
    if (interpreter === undefined) return true;
    return hasUnknownFormat(resolve(cwd, Buffer.from(interpreter, 'latin1').toString()), cwd, depth + 1);
  }
  if (process.platform === 'darwin') return !MACH_O_MAGIC.test(header);
  return !isNativeElf(header);
}

function isNativeElf(header: string): boolean {
  if (!header.startsWith(ELF_MAGIC)) return false;
  // Two 16-bit fields, in either byte order: the type (2 and 3 are programs), then the machine.
  const type = header.charCodeAt(16) + header.charCodeAt(17);
  const machine = (readHeader(process.execPath) ?? header).slice(18, 20);
  return (type === 2 || type === 3) && header.startsWith(machine, 18);
}

/** One character a byte, padded with NUL as in the kernel's own buffer. */
function readHeader(file: string): string | undefined {
  let fd: number | undefined;
  try {
    if (!statSync(file).isFile()) return undefined;
    accessSync(file, constants.X_OK);
    // A command may have put a FIFO there since.
    fd = openSync(file, constants.O_RDONLY | constants.O_NONBLOCK);
    const header = Buffer.alloc(HEADER_BYTES);
    readSync(fd, header);
    return header.toString('latin1');
  } catch {
    return undefined;
  } finally {
    if (fd !== undefined) closeSync(fd);
  }
}
