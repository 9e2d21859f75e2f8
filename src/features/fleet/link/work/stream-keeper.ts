import { setTimeout as sleep } from 'node:timers/promises';
import type { NatsConnection } from '@nats-io/transport-node';
import { messageOf } from '../../../../base/errors/causes.ts';
import type { Logger } from '../../../../base/log/logger.ts';
import type { HubSetup } from '../../hub/setup.ts';
import type { WorkStream } from './work-stream.ts';

const FIRST_PAUSE_MS = 100;
const LONGEST_PAUSE_MS = 5000;
const REPLICAS = 3;

export interface KeeperParts {
  setup: HubSetup;
  logger: Logger;
  /** Undefined while there is none. */
  onStream(stream: WorkStream | undefined): void;
}

/** Keeps a stream that works, for as long as a connection lasts. */
export class StreamKeeper {
  /** Why no stream can be made. */
  fault: string | undefined;
  readonly #parts: KeeperParts;
  #connection: NatsConnection | undefined;
  #stream: WorkStream | undefined;

  constructor(parts: KeeperParts) {
    this.#parts = parts;
  }

  use(connection: NatsConnection | undefined): void {
    if (connection === this.#connection) return;
    this.#connection = connection;
    this.#stream?.giveUp('the connection to the broker ended');
    this.#setStream(undefined);
    if (connection) void this.#keep(connection);
  }

  async #keep(connection: NatsConnection): Promise<void> {
    const { setup, logger } = this.#parts;
    const replicas = (setup.cluster?.urls.length ?? 1) >= REPLICAS ? REPLICAS : 1;
    const isCurrent = (): boolean => connection === this.#connection && !connection.isClosed();
    let pauseMs = FIRST_PAUSE_MS;
    while (isCurrent()) {
      const startedAt = performance.now();
      try {
        const { WorkStream } = await import('./work-stream.ts');
        const stream = await WorkStream.create(connection, replicas);
        if (!isCurrent()) return;
        this.fault = undefined;
        this.#setStream(stream);
        const reason = await stream.broken;
        if (!isCurrent()) return;
        logger.warn(`The fleet's work queue is made anew: ${reason}.`);
      } catch (error) {
        if (!isCurrent()) return;
        this.#noteFault(error);
      }
      this.#setStream(undefined);
      if (performance.now() - startedAt > LONGEST_PAUSE_MS) pauseMs = FIRST_PAUSE_MS;
      await sleep(pauseMs, undefined, { ref: false });
      pauseMs = Math.min(pauseMs * 2, LONGEST_PAUSE_MS);
    }
  }

  #setStream(stream: WorkStream | undefined): void {
    this.#stream = stream;
    this.#parts.onStream(stream);
  }

  #noteFault(error: unknown): void {
    const { setup, logger } = this.#parts;
    const fix = setup.cluster
      ? 'give each NATS server a "jetstream" block and a "server_name", and keep more than half of them running'
      : "see nats.log in the hub's folder";
    const fault = `jobs in queues reach no host, because JetStream does not work (${messageOf(error)}); ${fix}`;
    if (fault !== this.fault) logger.error(`The fleet has a fault: ${fault}.`);
    this.fault = fault;
  }
}
