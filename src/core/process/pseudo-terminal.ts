// Invariant: we hold the program's side open until it is reaped, and then empty our side by hand. Otherwise the hang-up
// can reach Node before the last output has, and that output is lost.
import { closeSync, constants, openSync, readSync, writeSync } from 'node:fs';
import { PassThrough, Readable, Writable } from 'node:stream';
import { ReadStream } from 'node:tty';
import { codeOf, messageOf } from '../../base/errors/causes.ts';
import { LaunchError } from './launch-error.ts';
import type { Child, ExitStatus, TerminalSize } from './launcher.ts';
import { errnoName, type Libc } from './libc.ts';

const { O_RDWR, O_NOCTTY, O_NONBLOCK } = constants;
const O_CLOEXEC = 0o2000000;
const TIOCSWINSZ = /^(?:ppc|mips)/.test(process.arch) ? 0x80087467 : 0x5414;
/** With this input flag, Backspace erases a whole UTF-8 character. */
const IUTF8 = 0o40000;
/** Room for a `struct termios`, whose first field holds the input flags. */
const TERMIOS_WORDS = 32;
const PATH_BYTES = 64;
/** The kernel holds far less. This only keeps a descendant that prints without end from holding us. */
const MAX_DRAINED_BYTES = 2 ** 20;
const READ_BYTES = 4096;
const WRITE_RETRY_MS = 10;

/** One pseudo-terminal, made for one program. */
export class PseudoTerminal {
  /** A session's leader makes this its controlling terminal by opening it. */
  readonly path: string;
  readonly #libc: Libc;
  readonly #master: number;
  readonly #slave: number;

  constructor(libc: Libc, size: TerminalSize) {
    this.#libc = libc;
    this.#master = libc.openTerminal(O_RDWR | O_NOCTTY | O_NONBLOCK | O_CLOEXEC);
    try {
      const name = Buffer.alloc(PATH_BYTES);
      if (this.#master < 0 || libc.unlockTerminal(this.#master) || libc.terminalName(this.#master, name, name.length)) {
        throw new Error(errnoName(libc.errno()));
      }
      this.path = name.toString('latin1', 0, name.indexOf(0));
      this.#slave = openSync(this.path, O_RDWR | O_NOCTTY);
    } catch (error) {
      if (this.#master >= 0) libc.close(this.#master);
      throw new LaunchError('ENOTTY', `the system gave no pseudo-terminal (${codeOf(error) ?? messageOf(error)})`);
    }
    this.#resize(size);
    this.#expectUtf8();
  }

  /** For when the program could not start. */
  close(): void {
    closeSync(this.#slave);
    closeSync(this.#master);
  }

  /** The program's end closes the terminal, which hangs up on whatever it has left behind. */
  childFor(pid: number, reaped: Promise<ExitStatus>): Child {
    const stdout = new PassThrough();
    // From here on it owns the master's descriptor.
    const reader = new ReadStream(this.#master).on('error', () => {});
    reader.pipe(stdout, { end: false });
    const stdin = createKeyboard(this.#master, () => reader.destroyed);
    const exited = reaped.then((status) => {
      reader.unpipe(stdout);
      for (let unread = reader.read(); unread; unread = reader.read()) stdout.write(unread);
      stdout.end(reader.destroyed ? undefined : drain(this.#master));
      stdin.destroy();
      reader.destroy();
      closeSync(this.#slave);
      return status;
    });
    const resize = (size: TerminalSize): void => {
      if (!reader.destroyed) this.#resize(size);
    };
    return { pid, stdin, stdout, stderr: Readable.from([]), exited, resize, discardOutput: () => stdout.resume() };
  }

  /** The kernel sends SIGWINCH if the size has changed. */
  #resize({ cols, rows }: TerminalSize): void {
    this.#libc.ioctl(this.#master, TIOCSWINSZ, Uint16Array.of(rows, cols, 0, 0));
  }

  #expectUtf8(): void {
    const settings = new Uint32Array(TERMIOS_WORDS);
    if (this.#libc.getTerminalSettings(this.#slave, settings) !== 0) return;
    settings[0] = (settings[0] as number) | IUTF8;
    this.#libc.setTerminalSettings(this.#slave, 0, settings);
  }
}

/** Node's own stream for a terminal would block the process while the program does not read. */
function createKeyboard(master: number, isClosed: () => boolean): Writable {
  function type(bytes: Buffer, done: (error?: Error) => void): void {
    let written = 0;
    try {
      if (isClosed()) throw new Error('the terminal is closed');
      written = writeSync(master, bytes);
    } catch (error) {
      if (codeOf(error) !== 'EAGAIN') {
        done(error as Error);
        return;
      }
    }
    if (written === bytes.length) done();
    else setTimeout(type, written > 0 ? 0 : WRITE_RETRY_MS, bytes.subarray(written), done);
  }
  return new Writable({ write: (bytes: Buffer, _encoding, done) => type(bytes, done) }).on('error', () => {});
}

function drain(master: number): Buffer {
  const chunks: Buffer[] = [];
  try {
    for (let total = 0, count = -1; count !== 0 && total < MAX_DRAINED_BYTES; total += count) {
      const chunk = Buffer.allocUnsafe(READ_BYTES);
      count = readSync(master, chunk);
      chunks.push(chunk.subarray(0, count));
    }
  } catch {
    // EAGAIN: it is empty.
  }
  return Buffer.concat(chunks);
}
