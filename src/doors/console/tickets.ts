import { hashOf, newSecret } from './secret.ts';

const TICKET_MS = 60_000;

export interface Ticket {
  ticket: string;
  expiresAt: string;
}

/** What a sign-in link carries. Tickets live in memory, so none outlasts the server. */
export class Tickets {
  readonly #expiries = new Map<string, number>();

  issue(): Ticket {
    for (const [hash, expiry] of this.#expiries) if (expiry <= Date.now()) this.#expiries.delete(hash);
    const ticket = newSecret();
    const expiry = Date.now() + TICKET_MS;
    this.#expiries.set(hashOf(ticket), expiry);
    return { ticket, expiresAt: new Date(expiry).toISOString() };
  }

  /** True at most once for a ticket. */
  redeem(ticket: string): boolean {
    const hash = hashOf(ticket);
    const expiry = this.#expiries.get(hash) ?? 0;
    this.#expiries.delete(hash);
    return expiry > Date.now();
  }

  clear(): void {
    this.#expiries.clear();
  }
}
