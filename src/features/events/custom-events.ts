import { isDeeperThan } from '../../base/config/json-object.ts';
import { ApiError } from '../../base/errors/api-error.ts';
import { jsonDigest } from '../../base/system/json-digest.ts';
import type { Origin } from '../../core/gate/request.ts';
import type { CustomType, EventData, NewEvent, StoredEvent } from './event.ts';
import { accountOf } from './event-table.ts';
import type { EventLog } from './events.ts';
import { audienceOf } from './reading.ts';
import { EVENTS_GUIDE, type EventRequest, MAX_DATA_BYTES, MAX_DATA_DEPTH } from './schemas.ts';
import { type SenderParts, sendableTypes } from './senders.ts';
import { fitsPattern } from './type-filter.ts';

interface CustomEventParts extends SenderParts {
  events: EventLog;
}

const MAX_NAMED_TYPES = 20;

/** Takes the events that callers send. */
export class CustomEvents {
  readonly #parts: CustomEventParts;

  constructor(parts: CustomEventParts) {
    this.#parts = parts;
  }

  /** A repeat with the same `idempotencyKey` gives the first event again, for as long as that is kept. */
  send({ type, data = {} }: EventRequest, { caller, chain }: Origin, idempotencyKey?: string): StoredEvent {
    const { events } = this.#parts;
    const sendable = sendableTypes(this.#parts, caller);
    if (!sendable.some((pattern) => fitsPattern(type, pattern))) throw this.#refusal(sendable);
    checkData(data);
    const audience = audienceOf(caller);
    const repeat =
      idempotencyKey === undefined
        ? undefined
        : { key: jsonDigest([audience, idempotencyKey]), fingerprint: jsonDigest([type, data]) };
    const earlier = repeat && events.findRepeat(repeat.key);
    if (earlier) {
      if (earlier.repeat?.fingerprint !== repeat.fingerprint) throw reusedKey();
      return earlier;
    }
    if (audience !== undefined) this.#count(audience);
    const event: NewEvent = {
      type: type as CustomType,
      data,
      audience,
      raisedBy: { kind: 'key', caller },
      cause: { chain, caller },
      repeat,
    };
    if (events.isFull(accountOf(event))) throw tooMany("the room for this key's events is full of unread ones", 1);
    return events.raiseDurably(event);
  }

  #refusal(sendable: readonly string[]): ApiError {
    if (this.#maxPerMinute() === 0) {
      return new ApiError(403, 'events_not_allowed', 'the operator lets no key send events', {
        hint: 'Do not work around this. The operator can raise events.maxPerMinute.',
      });
    }
    const choice = sendable.length > 0 ? `Its tasks listen for ${sendable.slice(0, MAX_NAMED_TYPES).join(', ')}. ` : '';
    return new ApiError(403, 'events_not_allowed', 'this key may not send that event', {
      hint: `${choice}Do not work around this. The operator can name the key in the setting events.offerTo.`,
    });
  }

  #maxPerMinute(): number {
    return this.#parts.settings.refresh().settings.events.maxPerMinute;
  }

  #count(holder: string): void {
    const maxPerMinute = this.#maxPerMinute();
    const { count, msLeft } = this.#parts.events.sentThisMinute.add(holder, performance.now());
    if (count <= maxPerMinute) return;
    throw tooMany(`a key may send ${maxPerMinute} events in a minute`, Math.ceil(msLeft / 1000));
  }
}

function checkData(data: EventData): void {
  const refusal = { skill: EVENTS_GUIDE, details: { field: 'data' } };
  // Depth first, since JSON.stringify cannot bear every depth.
  if (isDeeperThan(data, MAX_DATA_DEPTH)) {
    const hint = 'Make data flatter, and send it again.';
    throw new ApiError(400, 'invalid_field', `data may be at most ${MAX_DATA_DEPTH} levels deep`, { ...refusal, hint });
  }
  if (Buffer.byteLength(JSON.stringify(data)) > MAX_DATA_BYTES) {
    const hint = 'Send the id of a job or a node in place of what it holds.';
    throw new ApiError(413, 'data_too_large', `data is larger than ${MAX_DATA_BYTES} bytes`, { ...refusal, hint });
  }
}

function reusedKey(): ApiError {
  return new ApiError(422, 'idempotency_key_reused', 'this Idempotency-Key was used for a different event', {
    hint: 'Send a new key with a new event.',
    skill: EVENTS_GUIDE,
  });
}

function tooMany(message: string, seconds: number): ApiError {
  return new ApiError(429, 'rate_limited', message, {
    hint: `Nothing was stored. Wait ${seconds} s, then send the same request again.`,
    headers: { 'Retry-After': String(seconds) },
  });
}
