import type { Response } from 'express';
import { ApiError } from '../../../base/errors/api-error.ts';
import type { Keyring } from '../../../core/keys/keyring.ts';
import { MAX_STREAMS } from '../../../features/fleet/link/session.ts';
import { hasClosed, onClose } from '../../http/back-pressure.ts';
import { callerOf } from '../../http/visit.ts';

/** Keeps one key's open requests from filling a host's link, and so shutting out the other keys. */
export class LinkShare {
  readonly #keyring: Keyring;
  readonly #open = new Map<string, number>();

  constructor(keyring: Keyring) {
    this.#keyring = keyring;
  }

  /** It throws if there is no room. The place is given back when the response is over. */
  take(host: string, response: Response): void {
    const place = `${host} ${callerOf(response).keyId}`;
    const limit = this.#keyring.shareOf(MAX_STREAMS);
    if ((this.#open.get(place) ?? 0) >= limit) {
      throw new ApiError(429, 'rate_limited', `this key has ${limit} requests open on ${host}`, {
        hint: 'Nothing ran. Close some event streams or waits, then send the same request again.',
        headers: { 'Retry-After': '1' },
      });
    }
    if (hasClosed(response)) return;
    this.#add(place, 1);
    onClose(response, () => this.#add(place, -1));
  }

  #add(place: string, change: number): void {
    const count = (this.#open.get(place) ?? 0) + change;
    if (count > 0) this.#open.set(place, count);
    else this.#open.delete(place);
  }
}
