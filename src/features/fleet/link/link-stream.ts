import { Duplex } from 'node:stream';
import type { FrameOf } from './frames.ts';
import { LinkError } from './link.ts';

/** How many bytes may be on their way, or unread, in each direction. */
export const WINDOW_BYTES = 256 * 1024;
const PIECE_BYTES = 64 * 1024;
/** A smaller piece takes this much of the window, which so bounds the number of messages too. */
const LEAST_COST = 512;

export type StreamFrame = FrameOf<'data' | 'credit' | 'end' | 'reset'>;
type Done = (error?: Error | null) => void;

/** One end of a stream. It stands in for a socket, as far as `node:http` needs one. */
export class LinkStream extends Duplex {
  readonly #id: number;
  readonly #send: (frame: StreamFrame, bytes?: Buffer) => void;
  #credit = WINDOW_BYTES;
  /** Received, and not yet given back as credit. */
  #owed = 0;
  #writing: { rest: Buffer; done: Done } | undefined;
  #hasSentEnd = false;
  #hasGotEnd = false;
  #isCut = false;
  #idleTimer: NodeJS.Timeout | undefined;

  constructor(id: number, send: (frame: StreamFrame, bytes?: Buffer) => void) {
    super({ allowHalfOpen: true });
    this.#id = id;
    this.#send = send;
    // The other side can fail it before its user listens, and that must not end this process.
    this.on('error', () => {});
  }

  /** False if the frame breaks the rules of a stream. */
  receive(frame: StreamFrame, bytes: Buffer): boolean {
    this.#idleTimer?.refresh();
    if (frame.type === 'reset') {
      this.cut(new LinkError('silent', 'the other side closed the stream before its end'));
    } else if (frame.type === 'credit') {
      this.#credit += frame.bytes;
      if (frame.bytes < LEAST_COST || this.#credit > WINDOW_BYTES) return false;
      this.#flush();
    } else if (this.#hasGotEnd) {
      return false;
    } else if (frame.type === 'end') {
      this.#hasGotEnd = true;
      this.push(null);
    } else {
      this.#owed += Math.max(bytes.length, LEAST_COST);
      if (bytes.length === 0 || this.#owed > WINDOW_BYTES) return false;
      // A copy, since the bytes are part of a larger buffer that they would keep alive.
      this.push(Buffer.from(bytes));
    }
    return true;
  }

  /** The other end is gone. If it had sent everything, that can still be read. */
  cut(error: Error): void {
    this.#isCut = true;
    if (!this.#hasGotEnd) this.destroy(error);
    else if (this.readableEnded) this.#closeAfterCut(error);
    else this.once('end', () => this.#closeAfterCut(error));
  }

  override _read(): void {
    if (this.#owed < WINDOW_BYTES / 4 || this.#isCut) return;
    this.#send({ type: 'credit', id: this.#id, bytes: this.#owed });
    this.#owed = 0;
  }

  override _writev(chunks: { chunk: Buffer }[], done: Done): void {
    this.#idleTimer?.refresh();
    this.#writing = { rest: Buffer.concat(chunks.map(({ chunk }) => chunk)), done };
    this.#flush();
  }

  override _final(done: Done): void {
    if (!this.#isCut) this.#send({ type: 'end', id: this.#id });
    this.#hasSentEnd = true;
    done();
  }

  override _destroy(error: Error | null, done: Done): void {
    clearTimeout(this.#idleTimer);
    if (!this.#isCut && !(this.#hasSentEnd && this.#hasGotEnd)) this.#send({ type: 'reset', id: this.#id });
    this.#isCut = true;
    const writing = this.#writing;
    this.#writing = undefined;
    writing?.done(error ?? new LinkError('silent', 'the stream was closed'));
    done(error);
  }

  setTimeout(ms: number, onTimeout?: () => void): this {
    clearTimeout(this.#idleTimer);
    this.#idleTimer = ms > 0 && !this.destroyed ? setTimeout(() => this.emit('timeout'), ms).unref() : undefined;
    return onTimeout ? this.once('timeout', onTimeout) : this;
  }

  setNoDelay(): this {
    return this;
  }

  setKeepAlive(): this {
    return this;
  }

  destroySoon(): void {
    this.end(() => this.destroy());
  }

  #closeAfterCut(error: Error): void {
    this.destroy(this.#writing ? error : undefined);
  }

  #flush(): void {
    const writing = this.#writing;
    if (!writing) return;
    while (writing.rest.length > 0 && this.#credit >= LEAST_COST && !this.#isCut) {
      const piece = writing.rest.subarray(0, Math.min(this.#credit, PIECE_BYTES));
      writing.rest = writing.rest.subarray(piece.length);
      this.#credit -= Math.max(piece.length, LEAST_COST);
      this.#send({ type: 'data', id: this.#id }, piece);
    }
    if (writing.rest.length > 0) return;
    this.#writing = undefined;
    writing.done();
  }
}
