import { randomBytes } from 'node:crypto';
import { ApiError } from '../../../base/errors/api-error.ts';
import { messageOf } from '../../../base/errors/causes.ts';
import type { Authority } from '../authority/authority.ts';
import type { HubParts } from '../hub/hub.ts';
import { type Actor, recordChange } from '../hub/record-change.ts';
import { queueWords, tagWords } from '../names.ts';
import { DEFAULT_PAIRING_PORT, placeText } from './address.ts';
import { admit, finishJoin, type JoiningParts } from './admission.ts';
import { type Invitation, Invitations } from './invitations.ts';
import { PAIR_ID, Pairing } from './pairing.ts';
import { PairingPort } from './pairing-port.ts';
import { AUTHORITY, CANCEL, COMMIT, CONFIRM, JOIN, JOINED, REVEAL, sha256 } from './protocol.ts';
import type { Terms } from './terms.ts';
import { SECRET_BYTES, writeToken } from './token.ts';

const MAX_OPEN_INVITATIONS = 1000;

export type ListedInvitation = Pick<Invitation, 'id' | 'tags' | 'queues' | 'uses' | 'used' | 'expiresAt'>;

/** How machines become hosts of this hub. */
export class Joining {
  readonly pairing: Pairing;
  readonly port: PairingPort;
  readonly #parts: JoiningParts;

  constructor(hubParts: HubParts, authority: Authority) {
    const invitations = new Invitations(hubParts.database);
    this.#parts = { ...hubParts, authority, invitations };
    this.pairing = new Pairing(this.#parts);
    this.port = new PairingPort(this.#parts);
    this.#answerMachines();
    invitations.on('changed', () => this.port.sync());
    hubParts.link.on('online', (name) => this.#finish(name));
    hubParts.roster.on('removed', ({ name }) => this.#finish(name));
  }

  /** The token is shown this once: the hub keeps only the digest of its secret. */
  async invite(terms: Terms, actor: Actor): Promise<ListedInvitation & { token: string }> {
    const { authority, setup } = this.#parts;
    const { fingerprint } = authority;
    const secret = randomBytes(SECRET_BYTES).toString('hex');
    const invitation = await this.#offer(
      { id: randomBytes(4).toString('hex'), secretDigest: sha256(secret) },
      terms,
      actor,
    );
    const { expiresAt } = invitation;
    const token = writeToken({ address: setup.address, port: setup.pairingPort, fingerprint, secret, expiresAt });
    return { token, ...invitation };
  }

  /** In place of any pairing that is open. `address` is what to give to `fleet join`. */
  async openPairing(terms: Terms, actor: Actor): Promise<ListedInvitation & { address: string }> {
    const { address, pairingPort: port } = this.#parts.setup;
    this.pairing.forgetAttempts();
    const invitation = await this.#offer({ id: PAIR_ID }, terms, actor);
    return { address: port === DEFAULT_PAIRING_PORT ? address : placeText({ address, port }), ...invitation };
  }

  invitations(): ListedInvitation[] {
    return this.#parts.invitations.open().map(listed);
  }

  async withdraw(id: string, actor: Actor): Promise<void> {
    const { invitations, context } = this.#parts;
    if (!invitations.get(id)) {
      const hint = `See: ${context.installation.cli} fleet invitations`;
      throw new ApiError(404, 'no_invitation', 'no invitation has that id', { hint });
    }
    invitations.remove(id);
    recordChange(this.#parts, actor, `withdraw invitation ${id}`);
    await this.port.sync();
  }

  /** Says how many were open. */
  withdrawAll(): number {
    const { invitations } = this.#parts;
    const open = invitations.open();
    for (const { id } of open) invitations.remove(id);
    return open.length;
  }

  async #offer(key: Pick<Invitation, 'id' | 'secretDigest'>, terms: Terms, actor: Actor): Promise<ListedInvitation> {
    const { invitations, context, files } = this.#parts;
    const { cli } = context.installation;
    if (invitations.open().length >= MAX_OPEN_INVITATIONS) {
      throw new ApiError(429, 'too_many_invitations', `${MAX_OPEN_INVITATIONS} invitations are open`, {
        hint: `End some with: ${cli} fleet withdraw <id>. One token with --uses serves many machines.`,
      });
    }
    const { tags, queues, uses, lifeMs } = terms;
    const expiresAt = Date.now() + lifeMs;
    const invitation = { ...key, tags, queues, uses, used: 0, expiresAt, unfinished: [], attempts: 0 };
    invitations.save(invitation);
    await this.port.sync();
    const { fault } = this.port;
    if (fault) {
      invitations.remove(key.id);
      const hint = `Free the port, or change "pairingPort" in ${files.setup} and run: ${cli} restart`;
      throw new ApiError(503, 'pairing_port_unavailable', fault, { hint });
    }
    const given = [...tagWords(tags), ...queueWords(queues)];
    recordChange(this.#parts, actor, ['open invitation', key.id, ...given, `for ${uses}`].join(' '));
    return listed(invitation);
  }

  #answerMachines(): void {
    const { port, pairing } = this;
    const { authority, invitations } = this.#parts;
    port.answer(AUTHORITY, () => ({ certificate: authority.certificate }));
    port.answer(JOIN, ({ secret, ...applicant }, actor) =>
      admit(this.#parts, () => invitations.withSecret(sha256(secret)), applicant, actor),
    );
    port.answer(JOINED, async ({ name, publicKey }) => {
      finishJoin(invitations, name, publicKey);
      await port.sync();
      return {};
    });
    port.answer(COMMIT, (request, actor) => pairing.commit(request, actor));
    port.answer(REVEAL, ({ id, nonce }) => {
      pairing.reveal(id, nonce);
      return {};
    });
    port.answer(CONFIRM, async ({ id }, actor) => ({ welcome: await pairing.confirm(id, actor) }));
    port.answer(CANCEL, ({ id }) => {
      pairing.cancel(id);
      return {};
    });
  }

  #finish(name: string): void {
    try {
      finishJoin(this.#parts.invitations, name);
    } catch (error) {
      this.#parts.logger.warn(`The invitation of ${name} stays open until it expires: ${messageOf(error)}`);
    }
  }
}

function listed({ id, tags, queues, uses, used, expiresAt }: Invitation): ListedInvitation {
  return { id, tags, queues, uses, used, expiresAt };
}
