import { Socket } from 'node:net';
import { endianness } from 'node:os';
import type { BriefRun, Child, ExitStatus } from './launcher.ts';
import type { Libc } from './libc.ts';
import type { PipeDrain } from './pipe-drain.ts';

const POLLIN = 0x01;
const POLLHUP = 0x10;
/** A `struct pollfd` is a descriptor, then the events asked for and those that hold, 16 bits each. */
const POLLFD = { bytes: 8, descriptor: 0, events: 4, revents: 6 };
const IS_LITTLE_ENDIAN = endianness() === 'LE';
const READ_BYTES = 2048;
const NOTHING = Buffer.alloc(0);

export interface Descriptors {
  stdin: number | undefined;
  stdout: number;
  stderr: number;
}

/** What the children of one launcher share. */
export interface Family {
  libc: Libc;
  drain: PipeDrain;
  /** Until its program has started, a child holds a copy of every sibling's pipes. */
  starting: ReadonlySet<Promise<unknown>>;
}

/** A child of posix_spawn. Its output becomes streams only when someone asks for them, since most commands are brief. */
export class SpawnedChild implements Child {
  readonly pid: number;
  readonly exited: Promise<ExitStatus>;
  readonly stdin: Socket | undefined;
  readonly #descriptors: Descriptors;
  readonly #family: Family;
  #stdout: Socket | undefined;
  #stderr: Socket | undefined;

  constructor(pid: number, exited: Promise<ExitStatus>, descriptors: Descriptors, family: Family) {
    this.pid = pid;
    this.exited = exited;
    this.#descriptors = descriptors;
    this.#family = family;
    if (descriptors.stdin === undefined) return;
    // A program is free not to read its input.
    const stdin = new Socket({ fd: descriptors.stdin, readable: false, writable: true }).on('error', () => {});
    exited.then(() => stdin.destroy());
    this.stdin = stdin;
  }

  get stdout(): Socket {
    this.#stdout ??= new Socket({ fd: this.#descriptors.stdout, readable: true, writable: false });
    return this.#stdout;
  }

  get stderr(): Socket {
    this.#stderr ??= new Socket({ fd: this.#descriptors.stderr, readable: true, writable: false });
    return this.#stderr;
  }

  discardOutput(): void {
    this.#family.drain.take(this.stdout, this.stderr);
  }

  endsWithin(ms: number): Promise<BriefRun | undefined> {
    return new Promise((resolve) => {
      let isLate = false;
      const timer = setTimeout(() => {
        isLate = true;
        resolve(undefined);
      }, ms);
      this.exited.then(async (status) => {
        if (isLate) return;
        let run = this.#collect(status);
        if (!run) await Promise.allSettled(this.#family.starting);
        if (isLate) return;
        run ??= this.#collect(status);
        clearTimeout(timer);
        resolve(run);
      });
    });
  }

  #collect(status: ExitStatus): BriefRun | undefined {
    const { stdout, stderr } = this.#descriptors;
    const [outEvents = 0, errEvents = 0] = this.#poll([stdout, stderr]);
    // While a descendant can still write, a read could block.
    if (!(outEvents & errEvents & POLLHUP)) return undefined;
    return { status, stdout: this.#takeRest(stdout, outEvents), stderr: this.#takeRest(stderr, errEvents) };
  }

  /** The events that hold for each descriptor now. It does not wait. */
  #poll(descriptors: readonly number[]): number[] {
    const entries = new Int32Array((descriptors.length * POLLFD.bytes) / Int32Array.BYTES_PER_ELEMENT);
    const fields = new DataView(entries.buffer);
    for (const [index, descriptor] of descriptors.entries()) {
      fields.setInt32(index * POLLFD.bytes + POLLFD.descriptor, descriptor, IS_LITTLE_ENDIAN);
      fields.setUint16(index * POLLFD.bytes + POLLFD.events, POLLIN, IS_LITTLE_ENDIAN);
    }
    this.#family.libc.poll(entries, descriptors.length, 0);
    return descriptors.map((_, index) => fields.getUint16(index * POLLFD.bytes + POLLFD.revents, IS_LITTLE_ENDIAN));
  }

  #takeRest(descriptor: number, events: number): Buffer {
    const chunks: Buffer[] = [];
    // A pipe gives all that it holds, so a read that does not fill the buffer is the last.
    for (let size = READ_BYTES, isFull = Boolean(events & POLLIN); isFull; size *= 8) {
      const chunk = Buffer.allocUnsafe(size);
      const count = this.#family.libc.read(descriptor, chunk, size);
      chunks.push(chunk.subarray(0, Math.max(0, count)));
      isFull = count === size;
    }
    this.#family.libc.close(descriptor);
    return chunks.length > 1 ? Buffer.concat(chunks) : (chunks[0] ?? NOTHING);
  }
}
