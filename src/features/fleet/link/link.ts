// What the hub and a host can do with the connection between them. Nothing outside `link/` knows that it is NATS.

import type { EventEmitter } from 'node:events';
import type { Duplex } from 'node:stream';
import type * as z from 'zod';
import type { HostWorkQueue, HubWorkQueue } from './work-queue.ts';

/** One kind of question. Each side checks what it gets, and ignores fields that a later release has added. */
export interface Topic<Request, Reply> {
  /** Small letters and `-`. */
  name: string;
  request: z.ZodType<Request>;
  reply: z.ZodType<Reply>;
}

/**
 * Why a question has no answer. Only after `offline` and `unsupported` is it certain that the other side did not act.
 * An `ApiError` that the other side throws is thrown here as an `ApiError`, with its texts bounded.
 */
export class LinkError extends Error {
  readonly kind: 'offline' | 'unsupported' | 'silent' | 'malformed';

  constructor(kind: LinkError['kind'], message: string) {
    super(message);
    this.kind = kind;
  }
}

export interface HubLink extends EventEmitter<{ online: [host: string]; offline: [host: string] }> {
  readonly work: HubWorkQueue;
  isOnline(host: string): boolean;
  ask<Request, Reply>(host: string, topic: Topic<Request, Reply>, request: Request, timeoutMs?: number): Promise<Reply>;
  /** `host` is proved by the broker, and is on the roster. */
  answer<Request, Reply>(
    topic: Topic<Request, Reply>,
    handler: (host: string, request: Request) => Reply | Promise<Reply>,
  ): void;
  /** Bytes in both directions, in order and with back-pressure. It fails if any are lost. */
  openStream<Request>(host: string, topic: Topic<Request, unknown>, request: Request): Promise<Duplex>;
}

export interface HostLink extends EventEmitter<{ online: []; offline: [] }> {
  readonly work: HostWorkQueue;
  /** Whether the hub itself answers. */
  readonly isOnline: boolean;
  ask<Request, Reply>(topic: Topic<Request, Reply>, request: Request, timeoutMs?: number): Promise<Reply>;
  answer<Request, Reply>(topic: Topic<Request, Reply>, handler: (request: Request) => Reply | Promise<Reply>): void;
  /** A handler that throws refuses the stream. */
  acceptStreams<Request>(topic: Topic<Request, unknown>, handler: (request: Request, stream: Duplex) => void): void;
}
