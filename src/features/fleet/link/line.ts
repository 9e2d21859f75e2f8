import { setTimeout as sleep } from 'node:timers/promises';
import type { NatsConnection } from '@nats-io/transport-node';
import { messageOf, stackOf } from '../../../base/errors/causes.ts';
import type { Logger } from '../../../base/log/logger.ts';
import { type CredentialFiles, DialError, type Dialled, dial } from './dial.ts';

const FIRST_PAUSE_MS = 100;
const LONGEST_PAUSE_MS = { unreachable: 1500, refused: 10_000 };
/** A connection that lasted this long starts the pauses afresh. */
const STEADY_MS = 2000;
const FLUSH_WITHIN_MS = 1000;

export interface LineParts {
  servers: readonly string[];
  files: CredentialFiles;
  logger: Logger;
  onConnected(identity: string): void;
  /** An attempt failed, or a connection ended other than by `drop`. */
  onDown(fault: string): void;
}

/** Keeps a connection to one of the brokers, for ever. What is published while there is none is dropped. */
export class Line {
  readonly #parts: LineParts;
  #connection: NatsConnection | undefined;
  #pause = new AbortController();
  #isClosed = false;

  constructor(parts: LineParts) {
    this.#parts = parts;
  }

  get connection(): NatsConnection | undefined {
    return this.#connection?.isClosed() ? undefined : this.#connection;
  }

  open(): void {
    void this.#keepConnected();
  }

  publish(subject: string, message: Buffer, reply?: string): void {
    try {
      this.connection?.publish(subject, message, reply ? { reply } : undefined);
    } catch (error) {
      // As when a broker takes less than it should. The gap in the numbers ends the session.
      this.#parts.logger.warn(`A message could not be sent to the fleet's broker: ${messageOf(error)}`);
    }
  }

  /** Lasts as long as the present connection, or until the returned function is called. */
  listen(subject: string, onMessage: (subject: string, message: Uint8Array) => void): () => void {
    const connection = this.connection;
    const subscription = connection?.subscribe(subject, {
      callback: (error, message) => {
        // An error that got out of here would stop the library from reading.
        try {
          if (!error && connection === this.connection) onMessage(message.subject, message.data);
        } catch (thrown) {
          this.#parts.logger.error(`A message over the fleet's link failed: ${stackOf(thrown)}`);
        }
      },
    });
    return () => subscription?.unsubscribe();
  }

  /** Cuts short the pause before the next attempt. */
  hurry(): void {
    this.#pause.abort();
  }

  /** Ends the connection at once. Another is made. */
  async drop(): Promise<void> {
    const { connection } = this;
    this.#connection = undefined;
    await connection?.close();
  }

  /** Waits a moment for the broker to take what was published. */
  async flush(): Promise<void> {
    const flushed = this.connection?.flush().catch(() => {});
    await Promise.race([flushed, sleep(FLUSH_WITHIN_MS, undefined, { ref: false })]);
  }

  async close(): Promise<void> {
    this.#isClosed = true;
    this.hurry();
    await this.flush();
    await this.drop();
  }

  async #keepConnected(): Promise<void> {
    const { servers } = this.#parts;
    let turn = Math.floor(Math.random() * servers.length);
    let pauseMs = FIRST_PAUSE_MS;
    while (!this.#isClosed) {
      this.#pause = new AbortController();
      let longestMs = LONGEST_PAUSE_MS.unreachable;
      const dialledAt = performance.now();
      try {
        const dialled = await dial(servers[turn++ % servers.length] ?? '', this.#parts.files);
        const connectedAt = performance.now();
        await this.#use(dialled);
        if (performance.now() - connectedAt > STEADY_MS) pauseMs = FIRST_PAUSE_MS;
      } catch (error) {
        // A broker that is too busy to answer needs more of a rest than one that is not there.
        longestMs = Math.max(longestMs, (performance.now() - dialledAt) / 2);
        if (error instanceof DialError && error.isRefusal) longestMs = LONGEST_PAUSE_MS.refused;
        if (!this.#isClosed) this.#parts.onDown(messageOf(error));
      }
      pauseMs = Math.min(pauseMs, longestMs);
      // By chance, so that a thousand hosts do not all come back in one instant.
      await sleep(pauseMs * (0.5 + Math.random() / 2), undefined, { signal: this.#pause.signal }).catch(() => {});
      pauseMs *= 2;
    }
  }

  async #use({ connection, identity }: Dialled): Promise<void> {
    if (this.#isClosed) return connection.close();
    this.#connection = connection;
    try {
      this.#parts.onConnected(identity);
      await connection.closed();
      if (this.#connection) this.#parts.onDown('the connection to the broker ended');
    } finally {
      await this.drop();
    }
  }
}
