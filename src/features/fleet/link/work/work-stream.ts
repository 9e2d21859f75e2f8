// The only file that knows JetStream. It is loaded with the fleet's first queue.

import { randomBytes } from 'node:crypto';
import {
  AckPolicy,
  type Consumer,
  type JetStreamManager,
  jetstreamManager,
  RetentionPolicy,
  StorageType,
} from '@nats-io/jetstream';
import { type NatsConnection, nanos } from '@nats-io/transport-node';
import { messageOf } from '../../../../base/errors/causes.ts';

const NAME_START = 'AEXEC_WORK_';
const PULL_FOR_MS = 3000;
const REDELIVER_AFTER_MS = 30_000;
const MAX_MESSAGES = 250_000;

export interface Pulled {
  jobId: string;
  sequence: number;
  remove(): void;
  putBack(): void;
}

/** One work queue in the broker's memory. After any failure the hub makes and fills another, so none is ever mended. */
export class WorkStream {
  /** Resolves with why it is of no more use. */
  readonly broken: Promise<string>;
  readonly #manager: JetStreamManager;
  readonly #name: string;
  readonly #consumers = new Map<string, Promise<Consumer>>();
  #onBroken: ((reason: string) => void) | undefined;

  static async create(connection: NatsConnection, replicas: number): Promise<WorkStream> {
    const manager = await jetstreamManager(connection);
    // Not waited for: a stream on a server that is down gives no answer.
    for await (const old of manager.streams.names()) {
      if (old.startsWith(NAME_START)) manager.streams.delete(old).catch(() => {});
    }
    // While a server is down, there may be too few for the replicas.
    const name = await addStream(manager, replicas).catch(() => addStream(manager, 1));
    return new WorkStream(manager, name);
  }

  private constructor(manager: JetStreamManager, name: string) {
    this.#manager = manager;
    this.#name = name;
    this.broken = new Promise((resolve) => {
      this.#onBroken = resolve;
    });
  }

  giveUp(cause: unknown): void {
    this.#onBroken?.(messageOf(cause));
  }

  /** Resolves with the message's number. */
  async add(queue: string, jobId: string): Promise<number> {
    return (await this.#manager.jetstream().publish(`${this.#name}.${queue}`, jobId)).seq;
  }

  /** A message that stays is removed when it is pulled. */
  remove(sequence: number): void {
    this.#manager.streams.deleteMessage(this.#name, sequence, false).catch(() => {});
  }

  /** Undefined if none came within a few seconds. */
  async pull(queue: string): Promise<Pulled | undefined> {
    const consumer = this.#consumers.get(queue) ?? this.#addConsumer(queue);
    this.#consumers.set(queue, consumer);
    const message = await (await consumer).next({ expires: PULL_FOR_MS });
    if (!message) return undefined;
    return {
      jobId: message.string(),
      sequence: message.seq,
      remove: () => this.#attempt(() => message.ack()),
      putBack: () => this.#attempt(() => message.nak()),
    };
  }

  async #addConsumer(queue: string): Promise<Consumer> {
    const info = await this.#manager.consumers.add(this.#name, {
      durable_name: queue,
      filter_subject: `${this.#name}.${queue}`,
      ack_policy: AckPolicy.Explicit,
      ack_wait: nanos(REDELIVER_AFTER_MS),
      max_ack_pending: MAX_MESSAGES,
    });
    return this.#manager.jetstream().consumers.getConsumerFromInfo(info);
  }

  #attempt(send: () => void): void {
    try {
      send();
    } catch (error) {
      this.giveUp(error);
    }
  }
}

async function addStream(manager: JetStreamManager, replicas: number): Promise<string> {
  const name = NAME_START + randomBytes(6).toString('hex');
  await manager.streams.add({
    name,
    subjects: [`${name}.*`],
    retention: RetentionPolicy.Workqueue,
    storage: StorageType.Memory,
    max_msgs: MAX_MESSAGES,
    num_replicas: replicas,
  });
  return name;
}
