import { randomBytes, X509Certificate } from 'node:crypto';
import { setTimeout as sleep } from 'node:timers/promises';
import { OperatorError } from '../../base/errors/operator-error.ts';
import { hostFiles } from '../../features/fleet/folders.ts';
import { type Place, placeText } from '../../features/fleet/joining/address.ts';
import { type Attempt, openAttempt, saveAttempt } from '../../features/fleet/joining/attempt.ts';
import { HubClient, JoinError } from '../../features/fleet/joining/hub-client.ts';
import {
  type Applicant,
  CANCEL,
  COMMIT,
  CONFIRM,
  digitsOf,
  REVEAL,
  sha256,
} from '../../features/fleet/joining/protocol.ts';
import type { CliContext } from '../context.ts';
import type { Admitted } from './join-by-token.ts';
import { spaced } from './join-flags.ts';

type Pairing = NonNullable<Attempt['pairing']>;

const POLL_MS = 500;
const PATIENCE_MS = 3_600_000;

/**
 * Until its operator has compared the digits, this machine does not know who answers, so no flag says yes beforehand.
 * Without a terminal, one call shows the digits and resolves to nothing, and a second brings those of the hub.
 */
export async function joinByDigits(
  context: CliContext,
  place: Place,
  applicant: Applicant,
  typed: string | undefined,
): Promise<Admitted | undefined> {
  const { terminal } = context;
  try {
    const pairing = typed === undefined ? await begin(context, place, applicant) : resume(context, place, applicant);
    if (typed === undefined && !terminal.canAsk) return showDigits(context, pairing);
    const hub = new HubClient(place, new X509Certificate(pairing.authority));
    const isSame =
      typed === undefined
        ? await terminal.confirm(`Does the hub show ${spaced(pairing.digits)}?`)
        : typed.replaceAll(' ', '') === pairing.digits;
    if (!isSame) await giveUp(context, hub, pairing);
    return await awaitApproval(context, hub, pairing);
  } catch (error) {
    if (!(error instanceof JoinError) || error.code !== 'closed') throw error;
    throw new OperatorError(`${error.message} Run "aexec fleet pair" on the hub, and then this command again.`);
  }
}

async function begin({ paths }: CliContext, place: Place, applicant: Applicant): Promise<Pairing> {
  const hub = await HubClient.meet(place);
  const hostNonce = randomBytes(32).toString('hex');
  const { id, nonce: hubNonce } = await hub.send(COMMIT, { ...applicant, commitment: sha256(hostNonce) });
  await hub.send(REVEAL, { id, nonce: hostNonce });
  const digits = digitsOf({ ...applicant, fingerprint: hub.fingerprint, hostNonce, hubNonce });
  const pairing = { place: placeText(place), name: applicant.name, authority: hub.authority.toString(), id, digits };
  const files = hostFiles(paths);
  saveAttempt(files, { ...openAttempt(files), pairing });
  return pairing;
}

function resume({ paths }: CliContext, place: Place, { name }: Applicant): Pairing {
  const { pairing } = openAttempt(hostFiles(paths));
  if (pairing?.place === placeText(place) && pairing.name === name) return pairing;
  throw new OperatorError(`No pairing as ${name} with ${placeText(place)} has begun. Run this without --digits first.`);
}

function showDigits({ terminal }: CliContext, { name, digits }: Pairing): undefined {
  terminal.report({ ok: false, joined: false, name, digits }, () => [
    `This machine has not joined yet. Its digits are ${spaced(digits)}.`,
    `On the hub, run: aexec fleet approve ${digits}`,
    'If the hub knows them, repeat this command here with: --digits <the digits that the hub shows>',
  ]);
}

async function giveUp({ paths }: CliContext, hub: HubClient, { id }: Pairing): Promise<never> {
  const files = hostFiles(paths);
  saveAttempt(files, { privateKey: openAttempt(files).privateKey });
  await hub.send(CANCEL, { id }).catch(() => {});
  throw new OperatorError(
    'This machine has not joined, since the digits were not confirmed. If they differ, something else may answer in the place of the hub.',
  );
}

async function awaitApproval({ terminal }: CliContext, hub: HubClient, { id, digits }: Pairing): Promise<Admitted> {
  const deadline = Date.now() + PATIENCE_MS;
  for (let isFirst = true; Date.now() < deadline; isFirst = false) {
    const { welcome } = await hub.send(CONFIRM, { id });
    if (welcome) return { hub, welcome };
    if (isFirst) terminal.note(`Waiting for the hub's operator to confirm ${spaced(digits)}.`);
    await sleep(POLL_MS);
  }
  throw new OperatorError("The hub's operator has not confirmed within an hour. Run this command again.");
}
