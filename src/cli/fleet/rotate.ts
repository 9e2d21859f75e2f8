import { setTimeout as sleep } from 'node:timers/promises';
import { formatCount, formatDuration, formatSome } from '../../base/config/units.ts';
import { OperatorError } from '../../base/errors/operator-error.ts';
import type { LinkState } from '../../doors/control/joining-routes.ts';
import type { RotationState } from '../../features/fleet/renewal/hub-certificates.ts';
import { requireConsent } from '../consent.ts';
import type { CliContext } from '../context.ts';
import type { OptionsOf } from '../spec-types.ts';
import type { FLEET_ROTATE } from './join-commands.ts';
import { readSpan } from './join-flags.ts';
import { askHub } from './own-server.ts';

const PATIENCE_MS = 15_000;
const MOST_NAMES = 20;

export async function run(context: CliContext, options: OptionsOf<typeof FLEET_ROTATE>): Promise<undefined> {
  const { overlap, status, finish, yes } = options;
  if ([overlap, status, finish].filter((flag) => flag !== undefined).length > 1) {
    throw new OperatorError('Give only one of --overlap, --status and --finish.');
  }
  if (finish) await finishNow(context, yes);
  else if (!status) await begin(context, readSpan('--overlap', overlap ?? '30d'));

  const state = await fetchState(context);
  const { fingerprint, overlapEndsAt, lagging } = state;
  const ends = overlapEndsAt === undefined ? null : new Date(overlapEndsAt).toISOString();
  context.terminal.report({ ok: true, fingerprint, overlapEndsAt: ends, lagging }, () => describe(context, state));
}

/** Waits a little for the hosts that are online, so that the report names only those that are away. */
async function begin(context: CliContext, overlapMs: number): Promise<void> {
  const call = { method: 'POST', path: '/rotation', body: { overlapMs } };
  const { withdrawn } = await askHub<{ withdrawn: number }>(context, call);
  if (withdrawn) context.terminal.warn(`Withdrew ${formatCount(withdrawn, 'open invitation')} of the old authority.`);
  for (const deadline = Date.now() + PATIENCE_MS; Date.now() < deadline; await sleep(100)) {
    const { overlapEndsAt, lagging } = await fetchState(context);
    const online = new Set((await askHub<LinkState>(context, { path: '/link' })).hub?.online);
    const areAllAway = lagging.length > 0 && !lagging.some((name) => online.has(name));
    if (overlapEndsAt === undefined || areAllAway) return;
  }
}

async function finishNow(context: CliContext, yes: boolean | undefined): Promise<void> {
  const { overlapEndsAt, lagging } = await fetchState(context);
  await requireConsent(context.terminal, {
    given: yes || lagging.length === 0 || overlapEndsAt === undefined,
    question: `${formatSome(lagging, MOST_NAMES)} will be cut off, and must join again. Drop the old authority?`,
    otherwise: `The old authority stays, since ${formatSome(lagging, MOST_NAMES)} would be cut off.`,
  });
  await askHub(context, { method: 'POST', path: '/rotation/finish' });
}

function fetchState(context: CliContext): Promise<RotationState> {
  return askHub(context, { path: '/rotation' });
}

function describe({ cli }: CliContext, { fingerprint, overlapEndsAt, lagging }: RotationState): string[] {
  const authority = `The authority is ${fingerprint.slice(0, 16)}.`;
  if (lagging.length === 0) return [`${authority} Every host has a certificate from it.`];
  if (overlapEndsAt === undefined) {
    return [
      `${authority} These hosts were left behind, and cannot connect: ${formatSome(lagging, MOST_NAMES)}`,
      `For each, run: ${cli} fleet revoke <name> && ${cli} fleet invite`,
    ];
  }
  return [
    `${authority} These hosts still have the old one: ${formatSome(lagging, MOST_NAMES)}`,
    `They move when they next connect, within ${formatDuration(overlapEndsAt - Date.now())}. To drop the old authority sooner: ${cli} fleet rotate --finish`,
  ];
}
