import { isDeepStrictEqual } from 'node:util';
import * as z from 'zod';
import { ApiError } from '../../../base/errors/api-error.ts';
import { messageOf } from '../../../base/errors/causes.ts';
import { closest } from '../../../base/errors/closest.ts';
import type { Topic } from '../link/link.ts';
import { queuesSchema, queueWords, type Tags, tagsSchema, tagWords } from '../names.ts';
import type { HubParts } from './hub.ts';
import { type Actor, recordChange } from './record-change.ts';
import type { HostRecord } from './roster.ts';

/** A host asks to be taken off the roster. */
export const LEAVE: Topic<object, object> = { name: 'leave', request: z.object({}), reply: z.object({}) };

export interface TagChange {
  set: Tags;
  remove: readonly string[];
  addQueues?: readonly string[] | undefined;
  removeQueues?: readonly string[] | undefined;
}

/** What happens to a host after it has joined: new tags and queues, revocation, leaving. */
export class HostChanges {
  readonly #parts: HubParts;

  constructor(parts: HubParts) {
    this.#parts = parts;
    parts.link.answer(LEAVE, (name) => {
      const host = this.#require(name);
      // The answer goes first, since the removal cuts the connection.
      setImmediate(() => this.#leave(host));
      return {};
    });
  }

  /** Returns the tags and the queues that the host then has. */
  tag(name: string, change: TagChange, actor: Actor): Pick<HostRecord, 'tags' | 'queues'> {
    const { roster, database } = this.#parts;
    const { set, remove, addQueues = [], removeQueues = [] } = change;
    const host = this.#require(name);
    const keptTags = Object.entries(host.tags).filter(([tag]) => !remove.includes(tag));
    const tags = checked(tagsSchema, { ...Object.fromEntries(keptTags), ...set }, '--remove');
    const keptQueues = host.queues?.filter((queue) => !removeQueues.includes(queue)) ?? [];
    const queues = checked(queuesSchema, [...keptQueues, ...addQueues], '--remove-queue');
    const removed = [...remove, ...queueWords(removeQueues)].map((word) => `-${word}`);
    const words = [...tagWords(set), ...queueWords(addQueues), ...removed];
    if (words.length > 0) {
      const hasSameQueues = isDeepStrictEqual(queues, host.queues ?? []);
      // Tags decide which keys reach the host.
      database.durably(() => roster.amend(name, hasSameQueues ? { tags } : { tags, queues }));
      recordChange(this.#parts, actor, ['tag', name, ...words].join(' '));
    }
    return { tags, queues: queues.length > 0 ? queues : undefined };
  }

  /** From its first step the hub neither sends to the host nor hears it. `warning` says if the broker lags. */
  async revoke(name: string, actor: Actor): Promise<{ warning?: string }> {
    this.#parts.roster.remove(this.#require(name));
    recordChange(this.#parts, actor, `revoke ${name}`);
    try {
      await this.#parts.link.reload();
      return {};
    } catch (error) {
      return {
        warning: `Nothing passes to or from ${name}, but NATS may still hold its connection. ${messageOf(error)}`,
      };
    }
  }

  async #leave(host: HostRecord): Promise<void> {
    const { roster, link, logger } = this.#parts;
    if (roster.get(host.name)?.joinId !== host.joinId) return;
    try {
      roster.remove(host);
      recordChange(this.#parts, { sourceIp: undefined, authSource: 'link' }, `leave ${host.name}`);
      await link.reload();
    } catch (error) {
      logger.error(`${host.name} has left, but was not wholly removed. ${messageOf(error)}`);
    }
  }

  #require(name: string): HostRecord {
    const { roster, context } = this.#parts;
    const host = roster.get(name);
    if (host) return host;
    const meant = closest(
      name,
      roster.all().map((other) => other.name),
    );
    throw new ApiError(404, 'unknown_host', `the fleet has no host named ${name.slice(0, 63)}`, {
      hint: meant ? `Did you mean ${meant}?` : `See: ${context.installation.cli} fleet hosts`,
    });
  }
}

function checked<Value>(schema: z.ZodType<Value>, value: unknown, flag: string): Value {
  const { data, error } = schema.safeParse(value);
  if (!error) return data;
  throw new ApiError(400, 'invalid_field', error.issues[0]?.message ?? '', { hint: `Remove some with ${flag}.` });
}
