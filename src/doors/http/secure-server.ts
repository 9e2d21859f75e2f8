import type { RequestListener, ServerOptions } from 'node:http';
import { Server } from 'node:https';
import type { Socket } from 'node:net';
import type { SecureContextOptions } from 'node:tls';
import { ApiError } from '../../base/errors/api-error.ts';
import { rawResponse } from './error-handler.ts';

/** In all: Node's own limit starts anew with each byte. */
const HANDSHAKE_MS = 20_000;
const TLS_HANDSHAKE_RECORD = 0x16;

/** HTTPS that tells a caller who sends plain HTTP what is wrong, and reads nothing of that request. */
export class SecureServer extends Server {
  /** The connections that HTTP does not know of yet, and so would neither time out nor close. */
  readonly #arriving = new Map<string, { socket: Socket; deadline: NodeJS.Timeout }>();

  constructor(options: ServerOptions & SecureContextOptions, listener: RequestListener) {
    super(options, listener);
    const nodeListeners = this.listeners('connection');
    this.removeAllListeners('connection');
    this.on('connection', (socket: Socket) => {
      this.#watch(socket);
      socket.once('data', (bytes: Buffer) => {
        if (bytes[0] !== TLS_HANDSHAKE_RECORD) return refusePlainHttp(socket);
        socket.pause().unshift(bytes);
        for (const beginHandshake of nodeListeners) beginHandshake.call(this, socket);
      });
    });
    this.on('secureConnection', (socket) => this.#forget(endsOf(socket)));
  }

  override closeIdleConnections(): void {
    for (const { socket } of this.#arriving.values()) socket.destroy();
    super.closeIdleConnections();
  }

  override closeAllConnections(): void {
    this.closeIdleConnections();
    super.closeAllConnections();
  }

  #watch(socket: Socket): void {
    const ends = endsOf(socket);
    this.#arriving.set(ends, { socket, deadline: setTimeout(() => socket.destroy(), HANDSHAKE_MS).unref() });
    socket.on('error', () => socket.destroy());
    socket.on('close', () => {
      if (this.#arriving.get(ends)?.socket === socket) this.#forget(ends);
    });
  }

  #forget(ends: string): void {
    clearTimeout(this.#arriving.get(ends)?.deadline);
    this.#arriving.delete(ends);
  }
}

/** All that a TLS socket shares in public with the socket that it wraps. */
function endsOf({ remoteAddress, remotePort, localAddress }: Socket): string {
  return `${remoteAddress} ${remotePort} ${localAddress}`;
}

/** It is no redirect and has no pin, since anyone on the way could forge either. */
function refusePlainHttp(socket: Socket): void {
  const error = new ApiError(400, 'bad_request', 'this port speaks HTTPS, and the request was plain HTTP', {
    hint: 'Nothing ran. Send it again with https:// in place of http://. If it held a key, tell the operator that the key travelled unencrypted.',
  });
  // The rest is read and dropped: closing on unread bytes would reset the connection before the answer is read.
  socket.end(rawResponse(error));
}
