import type { RequestHandler } from 'express';
import { MemoryStore } from 'express-rate-limit';
import { ApiError } from '../../base/errors/api-error.ts';
import { HUB_OWNER } from '../../core/keys/relay.ts';
import { rateGuard } from '../http/guards.ts';
import type { HttpParts } from '../http/parts.ts';

/** The hub's one rate limit at this host, for its requests and for the orders of its fleet runs. */
export class HubRate {
  readonly guards: RequestHandler[];
  readonly #store = new MemoryStore();
  readonly #max: number | undefined;

  constructor(parts: HttpParts) {
    this.guards = rateGuard(parts, this.#store);
    this.#max = parts.settings.current.settings.rateLimit?.max;
  }

  /** It throws if the order is one too many. */
  async countOrder(): Promise<void> {
    if (!this.#max) return;
    const { totalHits, resetTime } = await this.#store.increment(HUB_OWNER);
    if (totalHits <= this.#max) return;
    const seconds = Math.max(1, Math.ceil((Number(resetTime ?? 0) - Date.now()) / 1000));
    throw new ApiError(429, 'rate_limited', 'the hub has sent this host too many requests', {
      hint: `Nothing ran there. Wait ${seconds} s, then send it again to the hosts that refused it.`,
    });
  }
}
