import { formatDuration } from '../../base/config/units.ts';
import type { ListedInvitation } from '../../features/fleet/joining/joining.ts';
import { queueWords, tagWords } from '../../features/fleet/names.ts';
import type { CliContext } from '../context.ts';
import { alignRows } from '../terminal.ts';
import { askHub } from './own-server.ts';

export async function run(context: CliContext): Promise<undefined> {
  const { terminal, cli } = context;
  const { invitations } = await askHub<{ invitations: ListedInvitation[] }>(context, { path: '/invitations' });
  const heading = ['ID', 'USED', 'ENDS IN', 'TAGS'].map((title) => terminal.paint('bold', title));
  const rows = invitations.map(({ id, used, uses, expiresAt, tags, queues }) => [
    id,
    `${used} of ${uses}`,
    formatDuration(expiresAt - Date.now()),
    [...tagWords(tags), ...queueWords(queues)].join(' '),
  ]);
  const listed = invitations.map((one) => ({ ...one, expiresAt: new Date(one.expiresAt).toISOString() }));
  terminal.report({ ok: true, invitations: listed }, () =>
    rows.length ? alignRows([heading, ...rows]) : [`No invitation is open. To make one: ${cli} fleet invite`],
  );
}
