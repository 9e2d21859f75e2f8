import { setTimeout as sleep } from 'node:timers/promises';
import type { NatsConnection } from '@nats-io/transport-node';
import { messageOf } from '../../../../base/errors/causes.ts';
import type { Logger } from '../../../../base/log/logger.ts';
import type { HubSetup } from '../../hub/setup.ts';
import type { WorkStream } from './work-stream.ts';

const FIRST_PAUSE_MS = 100;
const LONGEST_PAUSE_MS = 5000;
/** A stream that lasted this long has worked. */
const STEADY_MS = 15_000;
const BREAKS_FOR_FAULT = 3;
const REPLICAS = 3;

export interface KeeperParts {
  setup: HubSetup;
  logger: Logger;
  /** Undefined while there is none. */
  onStream(stream: WorkStream | undefined): void;
}

/** Keeps a stream that works, for as long as a connection lasts. */
export class StreamKeeper {
  /** Why no stream can be made, or none lasts. */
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
    let breaks = 0;
    const noteSteady = (): void => {
      breaks = 0;
      pauseMs = FIRST_PAUSE_MS;
      this.fault = undefined;
    };
    while (isCurrent()) {
      try {
        const { WorkStream } = await import('./work-stream.ts');
        const stream = await WorkStream.create(connection, replicas);
        if (!isCurrent()) return;
        if (breaks < BREAKS_FOR_FAULT) this.fault = undefined;
        this.#setStream(stream);
        const steady = setTimeout(noteSteady, STEADY_MS).unref();
        const reason = await stream.broken;
        clearTimeout(steady);
        if (!isCurrent()) return;
        if (++breaks >= BREAKS_FOR_FAULT) this.#noteFault(reason);
        else logger.warn(`The fleet's work queue is made anew: ${reason}.`);
      } catch (error) {
        if (!isCurrent()) return;
        this.#noteFault(error);
      }
      this.#setStream(undefined);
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
