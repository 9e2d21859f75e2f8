// Invariant: an attempt is counted, on the disk, before the hub shows its random part. Someone in the middle who sees
// that the digits will not match, and breaks off, has spent a guess all the same.

import { randomBytes } from 'node:crypto';
import { ApiError } from '../../../base/errors/api-error.ts';
import { type Actor, recordChange } from '../hub/record-change.ts';
import { admit, type JoiningParts } from './admission.ts';
import { type Invitation, isOpen } from './invitations.ts';
import { type Applicant, digitsOf, sha256, type Welcome } from './protocol.ts';
import { nameInUse, pairingRefused } from './refusals.ts';

/** The id of the invitation that `fleet pair` opens. */
export const PAIR_ID = 'pair';
const MAX_ATTEMPTS = 10;

/** A machine that waits for the hub's operator. Its name is its own claim. */
export interface PairingRequest {
  name: string;
  digits: string;
  sourceIp: string | undefined;
  requestedAt: number;
}

export interface PairingState {
  isOpen: boolean;
  /** Both count from the last `fleet pair`. */
  joined: number;
  attemptsLeft: number;
  requests: PairingRequest[];
}

interface Attempt extends Applicant, Omit<PairingRequest, 'digits'> {
  commitment: string;
  hubNonce: string;
  /** Known once the machine has revealed its random part. */
  digits?: string;
  verdict?: 'approved' | 'denied';
}

/** Joining by six digits, at the hub. A restart forgets the attempts under way, but not their count. */
export class Pairing {
  readonly #parts: JoiningParts;
  readonly #attempts = new Map<string, Attempt>();

  constructor(parts: JoiningParts) {
    this.#parts = parts;
    // Or a host that is revoked while pairing is open could come back on its old approval.
    parts.roster.on('removed', ({ name }) => {
      for (const [id, attempt] of this.#attempts) if (attempt.name === name && attempt.verdict) this.cancel(id);
    });
  }

  get state(): PairingState {
    const invitation = this.#parts.invitations.get(PAIR_ID);
    const { uses = 0, used = 0, attempts = 0 } = invitation ?? {};
    return {
      isOpen: invitation !== undefined && isOpen(invitation) && used < uses,
      joined: used,
      attemptsLeft: MAX_ATTEMPTS - (attempts - used),
      requests: this.#waiting().map(requestOf),
    };
  }

  /** `word` is a request's digits or its name. The machine joins once its own operator has confirmed too. */
  decide(word: string, verdict: 'approved' | 'denied', actor: Actor): PairingRequest {
    const waiting = this.#waiting();
    // A machine may give another's digits as its name, so six digits are never taken for a name.
    const field = /^\d{6}$/.test(word) ? 'digits' : 'name';
    const [attempt, other] = waiting.filter((one) => one[field] === word);
    const hint = `See: ${this.#parts.context.installation.cli} fleet requests`;
    if (!attempt) throw new ApiError(404, 'no_request', `no machine with the ${field} ${word} waits`, { hint });
    if (other) {
      throw new ApiError(409, 'ambiguous_request', `several machines with the ${field} ${word} wait`, {
        hint: `Give the digits that yours shows. ${hint}`,
      });
    }
    attempt.verdict = verdict;
    const verb = verdict === 'approved' ? 'approve' : 'deny';
    recordChange(this.#parts, actor, `${verb} ${attempt.name} at ${attempt.sourceIp}`);
    return requestOf(attempt);
  }

  /** For a new `fleet pair`, which must not inherit what was approved under other tags. */
  forgetAttempts(): void {
    this.#attempts.clear();
  }

  commit(request: Applicant & { commitment: string }, { sourceIp }: Actor): { id: string; nonce: string } {
    const { invitations, roster } = this.#parts;
    const invitation = this.#requireOpen();
    if (!this.state.isOpen) throw notPairing();
    if (this.state.attemptsLeft <= 0) {
      throw pairingRefused('too_many_attempts', `${MAX_ATTEMPTS} attempts to pair have come to nothing`);
    }
    // Counted first, so that a stranger cannot try names for free either.
    invitations.save({ ...invitation, attempts: invitation.attempts + 1 });
    if (roster.get(request.name)) throw nameInUse(request.name);
    const [id, hubNonce] = [randomBytes(32).toString('hex'), randomBytes(32).toString('hex')];
    this.#attempts.set(id, { ...request, sourceIp, requestedAt: Date.now(), hubNonce });
    return { id, nonce: hubNonce };
  }

  reveal(id: string, hostNonce: string): void {
    const attempt = this.#require(id);
    if (attempt.digits) return;
    if (sha256(hostNonce) !== attempt.commitment) {
      this.cancel(id);
      throw pairingRefused('broken_commitment', 'the random part is not the one that was promised');
    }
    attempt.digits = digitsOf({ ...attempt, hostNonce, fingerprint: this.#parts.authority.fingerprint });
  }

  async confirm(id: string, actor: Actor): Promise<Welcome | undefined> {
    const attempt = this.#require(id);
    if (attempt.verdict === 'denied') throw pairingRefused('pairing_denied', "the hub's operator has denied it");
    if (!attempt.verdict) return undefined;
    const find = (): Invitation => {
      this.#require(id);
      return this.#requireOpen();
    };
    return admit(this.#parts, find, attempt, actor);
  }

  cancel(id: string): void {
    this.#attempts.delete(id);
  }

  #waiting(): Attempt[] {
    const invitation = this.#parts.invitations.get(PAIR_ID);
    if (!invitation || !isOpen(invitation)) return [];
    return [...this.#attempts.values()].filter(({ digits, verdict }) => digits && !verdict);
  }

  #require(id: string): Attempt {
    this.#requireOpen();
    const attempt = this.#attempts.get(id);
    if (!attempt) throw pairingRefused('unknown_attempt', 'this attempt to pair is over');
    return attempt;
  }

  #requireOpen(): Invitation {
    const invitation = this.#parts.invitations.get(PAIR_ID);
    if (!invitation || !isOpen(invitation)) throw notPairing();
    return invitation;
  }
}

function notPairing(): ApiError {
  return pairingRefused('not_pairing', 'pairing is not open');
}

function requestOf({ name, digits = '', sourceIp, requestedAt }: Attempt): PairingRequest {
  return { name, digits, sourceIp, requestedAt };
}
