import { X509Certificate } from 'node:crypto';
import { messageOf } from '../../../base/errors/causes.ts';
import type { Authority } from '../authority/authority.ts';
import { expiryOf } from '../authority/certificates.ts';
import type { HubParts } from '../hub/hub.ts';
import { type Actor, recordChange } from '../hub/record-change.ts';
import type { HostRecord } from '../hub/roster.ts';
import { newJoinId, queueWords, tagWords } from '../names.ts';
import { placeText } from './address.ts';
import type { Invitation, Invitations } from './invitations.ts';
import { type Applicant, sha256, type Welcome } from './protocol.ts';
import { expiredToken, nameInUse, unknownToken, usedToken } from './refusals.ts';

export interface JoiningParts extends HubParts {
  authority: Authority;
  invitations: Invitations;
}

/** The one way onto the roster, for a token and for a pairing. `find` gives the invitation as it is at that moment. */
export async function admit(
  parts: JoiningParts,
  find: () => Invitation | undefined,
  applicant: Applicant,
  actor: Actor,
): Promise<Welcome> {
  const { authority, roster, invitations, setup } = parts;
  const { name, publicKey } = applicant;
  const { fingerprint } = authority;
  const joinId = judge(parts, find(), applicant).joined?.joinId ?? newJoinId();
  const certificate = await authority.signForHost({ name, joinId }, publicKey);

  // Others may have joined during the signing. From this verdict to the writing, nothing waits.
  const { invitation, joined } = judge(parts, find(), applicant);
  if (joined && joined.joinId !== joinId) return admit(parts, find, applicant, actor);
  const { tags, queues } = joined ?? invitation;
  if (!joined) {
    const expiresAt = expiryOf(new X509Certificate(certificate));
    const unfinished = [...invitation.unfinished, { name, keyDigest: sha256(publicKey) }];
    roster.add({ name, joinId, tags, queues, joinedAt: Date.now(), expiresAt, authority: fingerprint }, () =>
      invitations.save({ ...invitation, used: invitation.used + 1, unfinished }),
    );
    const given = [...tagWords(tags), ...queueWords(queues)];
    recordChange(parts, actor, ['join', name, ...given, `by invitation ${invitation.id}`].join(' '));
  }
  // The host goes on trying, so it connects once the broker has caught up.
  await parts.link.reload().catch((error) => parts.logger.error(`${name} cannot connect yet. ${messageOf(error)}`));
  const servers = setup.cluster?.urls ?? [placeText(setup)];
  return { certificate, trusted: authority.trusted, tags, queues: queues && [...queues], servers };
}

/** The host's join is over, and cannot be sent again. With `publicKey`, only if it joined with that key. */
export function finishJoin(invitations: Invitations, name: string, publicKey?: string): void {
  for (const invitation of invitations.open()) {
    const unfinished = invitation.unfinished.filter(
      (host) => host.name !== name || (publicKey !== undefined && host.keyDigest !== sha256(publicKey)),
    );
    if (unfinished.length < invitation.unfinished.length) invitations.save({ ...invitation, unfinished });
  }
}

/** `joined` is set if this very join was admitted before. */
function judge(
  { roster }: JoiningParts,
  invitation: Invitation | undefined,
  { name, publicKey }: Applicant,
): { invitation: Invitation; joined?: HostRecord } {
  if (!invitation) throw unknownToken();
  if (invitation.expiresAt <= Date.now()) throw expiredToken();
  const joined = roster.get(name);
  const isRepeated = invitation.unfinished.some((host) => host.name === name && host.keyDigest === sha256(publicKey));
  if (joined && isRepeated) return { invitation, joined };
  if (invitation.used >= invitation.uses) throw usedToken();
  if (joined) throw nameInUse(name);
  return { invitation };
}
