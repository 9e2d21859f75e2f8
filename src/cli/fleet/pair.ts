import { setTimeout as sleep } from 'node:timers/promises';
import { formatCount, formatDuration } from '../../base/config/units.ts';
import { OperatorError } from '../../base/errors/operator-error.ts';
import type { ListedInvitation } from '../../features/fleet/joining/joining.ts';
import type { PairingRequest, PairingState } from '../../features/fleet/joining/pairing.ts';
import type { CliContext } from '../context.ts';
import type { OptionsOf } from '../spec-types.ts';
import type { FLEET_PAIR } from './join-commands.ts';
import { readTerms, spaced } from './join-flags.ts';
import { askHub } from './own-server.ts';
import { sendVerdict } from './verdict.ts';

const POLL_MS = 200;

export async function run(context: CliContext, options: OptionsOf<typeof FLEET_PAIR>): Promise<undefined> {
  const { terminal, cli } = context;
  const terms = readTerms(options, '10m');
  const call = { method: 'POST', path: '/pairing', body: terms };
  const { address, expiresAt } = await askHub<ListedInvitation & { address: string }>(context, call);
  const isAttended = terminal.canAsk && !terminal.json;
  const close = (): Promise<unknown> => askHub(context, { method: 'DELETE', path: '/invitations/pair' });
  if (isAttended) process.once('SIGINT', () => close().finally(() => process.exit(130)));
  terminal.report({ ok: true, address, expiresAt: new Date(expiresAt).toISOString() }, () => [
    `Pairing is open for ${formatDuration(terms.lifeMs)}. Run this on the machine that is to join:`,
    `  aexec fleet join ${address} --name <name>`,
    !isAttended && `Then, with the digits that it shows: ${cli} fleet approve <digits>`,
  ]);
  if (!isAttended) return;

  const joined = await attend(context);
  if (joined === 0)
    throw new OperatorError(`Pairing has closed, and no machine has joined. To try again: ${cli} fleet pair`);
  terminal.print(`${formatCount(joined, 'machine')} joined. See: ${cli} fleet hosts`);
}

/** Asks about each machine until pairing closes. Resolves to how many joined. */
async function attend(context: CliContext): Promise<number> {
  let hasWarned = false;
  for (;;) {
    const { isOpen, joined, attemptsLeft, requests } = await askHub<PairingState>(context, { path: '/pairing' });
    const [request] = requests;
    if (!isOpen) return joined;
    if (attemptsLeft <= 0 && !hasWarned) {
      hasWarned = true;
      context.terminal.warn('Pairing takes no more attempts. If those were not yours, someone else is trying to join.');
    }
    await (request ? askAbout(context, request) : sleep(POLL_MS));
  }
}

async function askAbout(context: CliContext, { name, sourceIp, digits }: PairingRequest): Promise<void> {
  const { terminal } = context;
  const isSame = await terminal.confirm(`${name} at ${sourceIp} asks to join. Does it show ${spaced(digits)}?`);
  try {
    await sendVerdict(context, digits, isSame ? 'approved' : 'denied');
    terminal.note(
      isSame ? `Waiting until ${name} confirms too.` : `Denied ${name}. Waiting for another; Ctrl-C ends pairing.`,
    );
  } catch (error) {
    if (!(error instanceof OperatorError)) throw error;
    terminal.warn(error.message);
  }
}
