import { existsSync, readFileSync } from 'node:fs';
import { publicKeyOf } from '../../base/certificates/keys.ts';
import { messageOf } from '../../base/errors/causes.ts';
import { OperatorError } from '../../base/errors/operator-error.ts';
import { withLock } from '../../base/files/lock.ts';
import { visible } from '../../base/log/visible.ts';
import {
  certificatesIn,
  expiryOf,
  fingerprintOf,
  readCertificate,
} from '../../features/fleet/authority/certificates.ts';
import { storeGrant } from '../../features/fleet/authority/grant.ts';
import { fleetFolder, type HostFiles, hostFiles } from '../../features/fleet/folders.ts';
import { type Membership, readMembership, writeMembership } from '../../features/fleet/host/membership.ts';
import { placeText } from '../../features/fleet/joining/address.ts';
import { endAttempt, openAttempt } from '../../features/fleet/joining/attempt.ts';
import { JoinError } from '../../features/fleet/joining/hub-client.ts';
import { JOINED, sha256 } from '../../features/fleet/joining/protocol.ts';
import type { Token } from '../../features/fleet/joining/token.ts';
import type { Tags } from '../../features/fleet/names.ts';
import { howToJoinAgain } from '../../features/fleet/renewal/failure.ts';
import type { CliContext } from '../context.ts';
import type { ArgsOf, OptionsOf } from '../spec-types.ts';
import { joinByDigits } from './join-by-digits.ts';
import { joinByToken } from './join-by-token.ts';
import type { FLEET_JOIN } from './join-commands.ts';
import { readName, readTarget, type Target } from './join-target.ts';
import { describeTerms, readHubTerms } from './join-terms.ts';
import { bringLinkUp, setUpIfNew, syncFleet } from './own-server.ts';

type Options = OptionsOf<typeof FLEET_JOIN>;

interface Outcome {
  membership: Membership;
  /** Only a join that has just happened has them. */
  tags?: Tags;
}

export async function run(context: CliContext, options: Options, [word]: ArgsOf<typeof FLEET_JOIN>): Promise<number> {
  const { terminal, paths, cli } = context;
  const target = await readTarget(context, word);
  if ('token' in target && options.digits !== undefined)
    throw new OperatorError('A token needs no --digits. Drop them.');
  if (options.name !== undefined) readName(options.name);
  await setUpIfNew(context);
  const outcome = await withLock(fleetFolder(paths), () => join(context, target, options));
  if (!outcome) return 1;

  const { membership, tags } = outcome;
  const { name, servers, allow, tasks, files, hubApproves } = membership;
  const fault = options.start ? await bringLinkUp(context, 'host') : undefined;
  const isRunning = options.start || (await syncFleet(context)) !== undefined;
  const alreadyJoined = tags === undefined;
  const terms = { allow, tasks, files, hubApproves };
  if (fault && !terminal.json) terminal.print(describeTerms(context, membership).join('\n'));
  if (fault)
    throw new OperatorError(`This machine has joined as ${name}, but is not connected. It goes on trying. ${fault}`);
  terminal.report({ ok: true, joined: true, alreadyJoined, name, servers, tags, ...terms }, () => [
    `This machine is ${alreadyJoined ? 'already ' : ''}the host ${name} of the hub at ${servers.join(', ')}.`,
    ...describeTerms(context, membership),
    isRunning ? `Next, on the hub: aexec fleet run --on ${name} -- <command>` : `Next: ${cli} start`,
  ]);
  return 0;
}

/** Resolves to nothing while a pairing waits for its digits. */
async function join(context: CliContext, target: Target, options: Options): Promise<Outcome | undefined> {
  const files = hostFiles(context.paths);
  const before = existsSync(files.membership) ? readMembership(files) : undefined;
  const name = readName(options.name ?? before?.name);
  const terms = readHubTerms(context, options, before);
  if (!before) return joinAnew(context, target, { name, ...terms }, options.digits);

  const leaveFirst = `To join anew, first run: ${context.cli} fleet leave`;
  if (!('token' in target) || name !== before.name || !isOfSameFleet(files, before, target.token)) {
    throw new OperatorError(
      `This machine is already the host ${before.name} of ${before.servers.join(', ')}. ${leaveFirst}`,
    );
  }
  // The token that it joined with is not sent again, so that a revoked container stays out when it restarts.
  const rejoined =
    before.tokenDigest === sha256(target.token.secret) ? undefined : await rejoin(context, target, { name, ...terms });
  if (rejoined) return rejoined;
  const certificate = readCertificate(files.credential);
  if (!certificate || expiryOf(certificate) <= Date.now()) {
    throw new OperatorError(`This host's certificate has run out, or is damaged. ${howToJoinAgain(name)}`);
  }
  const membership = { ...before, ...terms };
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

type Chosen = Pick<Membership, 'name' | 'allow' | 'tasks' | 'files' | 'hubApproves'>;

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
  return { membership, tags: welcome.tags };
}

/** By its address too, since a host that a rotation left behind does not know the new authority. */
function isOfSameFleet(files: HostFiles, membership: Membership, token: Token): boolean {
  if (membership.joinedThrough === placeText(token)) return true;
  const trusted = existsSync(files.trusted) ? certificatesIn(readFileSync(files.trusted, 'utf8')) : [];
  return trusted.some((authority) => fingerprintOf(authority) === token.fingerprint);
}
