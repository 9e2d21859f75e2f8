// A session lasts from a host's hello until either side misses a frame, or the other side. Nothing outlives it: no
// question is sent again, and no frame is kept for a later session.

import type { Duplex } from 'node:stream';
import type { Logger } from '../../../base/log/logger.ts';
import { failureFor, firstIssue } from './answers.ts';
import { errorOf, tooBusy, tooLarge } from './failures.ts';
import { encodeFrame, type Frame, type FrameOf, MAX_MESSAGE_BYTES, type Received } from './frames.ts';
import { LinkError, type Topic } from './link.ts';
import { LinkStream, type StreamFrame } from './link-stream.ts';
import { Questions } from './questions.ts';

export const MAX_STREAMS = 128;
const ANSWER_WITHIN_MS = 10_000;

export interface SessionParts {
  /** The other side, as messages name it. */
  peer: string;
  logger: Logger;
  publish(message: Buffer, number: number): void;
  answer(question: FrameOf<'ask'>): unknown;
  /** Only a host has this: every stream is opened by the hub. */
  accept?(question: FrameOf<'open'>, stream: Duplex): unknown;
  /** A frame was lost, or broke the rules. The owner ends the session. */
  onBroken(reason: string): void;
}

export class Session {
  readonly #parts: SessionParts;
  readonly #questions = new Questions();
  readonly #streams = new Map<number, LinkStream>();
  #sent = 0;
  #received = 0;
  #hasEnded = false;

  constructor(parts: SessionParts) {
    this.#parts = parts;
  }

  async ask<Request, Reply>(topic: Topic<Request, Reply>, body: Request, timeoutMs = ANSWER_WITHIN_MS): Promise<Reply> {
    const { peer } = this.#parts;
    const id = this.send({ type: 'ask', topic: topic.name, body });
    const reply = topic.reply.safeParse(await this.#questions.wait(id, peer, timeoutMs));
    if (reply.success) return reply.data;
    throw new LinkError('malformed', `${peer} gave a malformed answer to "${topic.name}": ${firstIssue(reply.error)}`);
  }

  async openStream<Request>(topic: Topic<Request, unknown>, body: Request): Promise<Duplex> {
    this.#requireRoomForStream();
    const id = this.send({ type: 'open', topic: topic.name, body });
    const stream = this.#addStream(id);
    try {
      await this.#questions.wait(id, this.#parts.peer, ANSWER_WITHIN_MS);
      if (stream.destroyed) throw new LinkError('silent', `${this.#parts.peer} closed the stream at once`);
      return stream;
    } catch (error) {
      stream.destroy();
      throw error;
    }
  }

  /** Returns the frame's number. */
  send(frame: Frame, bytes?: Buffer): number {
    const message = encodeFrame(frame, this.#sent + 1, bytes);
    if (message.length > MAX_MESSAGE_BYTES)
      throw tooLarge(frame.type === 'reply' ? 'reply' : 'request', message.length);
    this.#sent += 1;
    if (!this.#hasEnded) this.#parts.publish(message, this.#sent);
    return this.#sent;
  }

  /** True if this side was waiting for the frame, as for an answer or a piece of a stream. */
  receive({ frame, number, bytes }: Received): boolean {
    // While it reloads, the broker can deliver a message twice.
    if (number !== undefined && number <= this.#received) return false;
    this.#received += 1;
    if (number !== this.#received) {
      this.#parts.onBroken('a message was lost on the way');
      return false;
    }
    switch (frame?.type) {
      case 'probe':
        this.send({ type: 'alive' });
        return false;
      case 'ask':
        void this.#respond(number, () => this.#parts.answer(frame));
        return false;
      case 'open':
        this.#accept(number, frame);
        return false;
      case 'reply':
      case 'fail':
        return this.#settle(frame);
      case 'data':
      case 'credit':
      case 'end':
      case 'reset':
        return this.#passToStream(frame, bytes);
      default:
        return false;
    }
  }

  /** `firstLost` is the number of a frame that certainly did not arrive. */
  end(reason: string, firstLost = Number.POSITIVE_INFINITY): void {
    this.#hasEnded = true;
    const message = `the link to ${this.#parts.peer} ended: ${reason}`;
    this.#questions.failAll(message, firstLost);
    for (const stream of this.#streams.values()) stream.cut(new LinkError('silent', message));
  }

  async #respond(id: number, work: () => unknown): Promise<void> {
    try {
      this.send({ type: 'reply', id, body: await work() });
    } catch (error) {
      this.#refuse(id, error);
    }
  }

  #refuse(id: number, error: unknown): void {
    this.send({ type: 'fail', id, failure: failureFor(error, this.#parts.logger) });
  }

  #accept(id: number, question: FrameOf<'open'>): void {
    if (!this.#parts.accept) {
      this.#parts.onBroken('a host cannot open a stream');
      return;
    }
    try {
      this.#requireRoomForStream();
      this.#parts.accept(question, this.#addStream(id));
      this.send({ type: 'reply', id });
    } catch (error) {
      this.#refuse(id, error);
      this.#streams.get(id)?.destroy();
    }
  }

  #settle(frame: FrameOf<'reply' | 'fail'>): boolean {
    const waiting = this.#questions.take(frame.id);
    if (frame.type === 'reply') waiting?.resolve(frame.body);
    else waiting?.reject(errorOf(frame.failure, this.#parts.peer));
    return waiting !== undefined;
  }

  #passToStream(frame: StreamFrame, bytes: Buffer): boolean {
    const stream = this.#streams.get(frame.id);
    if (frame.type === 'reset') this.#streams.delete(frame.id);
    if (stream && !stream.receive(frame, bytes)) this.#parts.onBroken('a stream went past its window or its end');
    return stream !== undefined;
  }

  #requireRoomForStream(): void {
    if (this.#streams.size < MAX_STREAMS) return;
    throw tooBusy(`${MAX_STREAMS} requests are open on this host's link, which is the most it takes`);
  }

  #addStream(id: number): LinkStream {
    const stream = new LinkStream(id, (frame, bytes) => this.send(frame, bytes));
    this.#streams.set(id, stream);
    return stream.once('close', () => this.#streams.delete(id));
  }
}
