// All that `fleet join` does to this machine's files.

import { existsSync, readFileSync } from 'node:fs';
import { publicKeyOf } from '../../base/certificates/keys.ts';
import { messageOf } from '../../base/errors/causes.ts';
import { OperatorError } from '../../base/errors/operator-error.ts';
import { visible } from '../../base/log/visible.ts';
import {
  certificatesIn,
  expiryOf,
  fingerprintOf,
  readCertificate,
} from '../../features/fleet/authority/certificates.ts';
import { storeGrant } from '../../features/fleet/authority/grant.ts';
import { type HostFiles, hostFiles } from '../../features/fleet/folders.ts';
import { type Membership, readMembership, writeMembership } from '../../features/fleet/host/membership.ts';
import { placeText } from '../../features/fleet/joining/address.ts';
import { endAttempt, openAttempt } from '../../features/fleet/joining/attempt.ts';
import { JoinError } from '../../features/fleet/joining/hub-client.ts';
import { JOINED, sha256 } from '../../features/fleet/joining/protocol.ts';
import type { Tags } from '../../features/fleet/names.ts';
import { howToJoinAgain } from '../../features/fleet/renewal/failure.ts';
import type { CliContext } from '../context.ts';
import type { OptionsOf } from '../spec-types.ts';
import { joinByDigits } from './join-by-digits.ts';
import { joinByToken } from './join-by-token.ts';
import type { FLEET_JOIN } from './join-commands.ts';
import { readName, type Target } from './join-target.ts';
import { readHubTerms } from './join-terms.ts';

type Options = OptionsOf<typeof FLEET_JOIN>;

type Chosen = Pick<Membership, 'name' | 'allow' | 'tasks' | 'files' | 'hubApproves'>;

interface Outcome {
  membership: Membership;
  /** Only a join that has just happened has them. */
  tags?: Tags;
  queues?: readonly string[] | undefined;
}

/** Resolves to nothing while a pairing waits for its digits. */
export async function enrol(
  context: CliContext,
  target: Target | undefined,
  options: Options,
): Promise<Outcome | undefined> {
  const files = hostFiles(context.paths);
  const before = target && !existsSync(files.membership) ? undefined : readMembership(files);
  const chosen = { name: readName(options.name ?? before?.name), ...readHubTerms(context, options, before) };
  if (before) return repeat(context, target, chosen, before);
  return target && joinAnew(context, target, chosen, options.digits);
}

async function repeat(
  context: CliContext,
  target: Target | undefined,
  chosen: Chosen,
  before: Membership,
): Promise<Outcome> {
  const files = hostFiles(context.paths);
  const { name, servers } = before;
  if (chosen.name !== name || (target && !isOfSameFleet(files, before, target))) {
    throw new OperatorError(
      `This machine is already the host ${name} of ${servers.join(', ')}. To join anew, first run: ${context.cli} fleet leave`,
    );
  }
  // The token that it joined with is not sent again, so that a revoked container stays out when it restarts.
  const hasNewToken = target && 'token' in target && sha256(target.token.secret) !== before.tokenDigest;
  const rejoined = hasNewToken && (await rejoin(context, target, chosen));
  if (rejoined) return rejoined;
  const certificate = readCertificate(files.credential);
  if (!certificate || expiryOf(certificate) <= Date.now()) {
    throw new OperatorError(`This host's certificate has run out, or is damaged. ${howToJoinAgain(name)}`);
  }
  const membership = { ...before, ...chosen };
  writeMembership(files, membership);
  return { membership };
}

/** A new token brings back a host that was revoked. One that the hub still knows stays as it is. */
async function rejoin(context: CliContext, target: Target, chosen: Chosen): Promise<Outcome | undefined> {
  try {
    return await joinAnew(context, target, chosen, undefined);
  } catch (error) {
    if (!(error instanceof JoinError)) throw error;
    if (error.code === 'name_in_use') endAttempt(hostFiles(context.paths));
    else context.terminal.warn(`The new token was not used. ${visible(error.message)}`);
    return undefined;
  }
}

async function joinAnew(
  context: CliContext,
  target: Target,
  chosen: Chosen,
  digits: string | undefined,
): Promise<Outcome | undefined> {
  const files = hostFiles(context.paths);
  const { privateKey } = openAttempt(files);
  const applicant = { name: chosen.name, publicKey: publicKeyOf(privateKey) };
  const admitted =
    'token' in target
      ? await joinByToken(target.token, applicant)
      : await joinByDigits(context, target.place, applicant, digits);
  if (!admitted) return undefined;

  const { hub, welcome } = admitted;
  try {
    storeGrant(files, privateKey, welcome);
  } catch (error) {
    throw new OperatorError(`The certificate cannot be stored: ${messageOf(error)}. Run this command again.`);
  }
  const membership: Membership = {
    version: 1,
    ...chosen,
    servers: welcome.servers,
    joinedAt: Date.now(),
    joinedThrough: placeText(hub.place),
    tokenDigest: 'token' in target ? sha256(target.token.secret) : undefined,
  };
  writeMembership(files, membership);
  endAttempt(files);
  // Without this, the hub learns it when the host connects.
  await hub.send(JOINED, applicant).catch(() => {});
  return { membership, tags: welcome.tags, queues: welcome.queues };
}

/** By its address too, since a host that a rotation left behind does not know the new authority. */
function isOfSameFleet(files: HostFiles, membership: Membership, target: Target): boolean {
  if (membership.joinedThrough === placeText('token' in target ? target.token : target.place)) return true;
  const trusted = existsSync(files.trusted) ? certificatesIn(readFileSync(files.trusted, 'utf8')) : [];
  return 'token' in target && trusted.some((authority) => fingerprintOf(authority) === target.token.fingerprint);
}
