import { formatDuration } from '../../base/config/units.ts';
import type { PairingState } from '../../features/fleet/joining/pairing.ts';
import type { CliContext } from '../context.ts';
import { alignRows } from '../terminal.ts';
import { spaced } from './join-flags.ts';
import { askHub } from './own-server.ts';

export async function run(context: CliContext): Promise<undefined> {
  const { terminal, cli } = context;
  const { isOpen, attemptsLeft, requests } = await askHub<PairingState>(context, { path: '/pairing' });
  const heading = ['DIGITS', 'NAME', 'FROM', 'WAITING'].map((title) => terminal.paint('bold', title));
  const rows = requests.map(({ digits, name, sourceIp = '-', requestedAt }) => [
    spaced(digits),
    name,
    sourceIp,
    formatDuration(Date.now() - requestedAt),
  ]);
  const listed = requests.map((one) => ({ ...one, requestedAt: new Date(one.requestedAt).toISOString() }));
  const isTakingMore = isOpen && attemptsLeft > 0;
  terminal.report({ ok: true, open: isOpen, attemptsLeft, requests: listed }, () =>
    rows.length
      ? [...alignRows([heading, ...rows]), `If your machine shows the same digits: ${cli} fleet approve <digits>`]
      : [isTakingMore ? 'No machine waits.' : `No machine waits, and pairing is closed. To open it: ${cli} fleet pair`],
  );
}
