import { formatDuration } from '../../base/config/units.ts';
import type { ListedInvitation } from '../../features/fleet/joining/joining.ts';
import type { CliContext } from '../context.ts';
import type { OptionsOf } from '../spec-types.ts';
import type { FLEET_INVITE } from './join-commands.ts';
import { readTerms } from './join-flags.ts';
import { askHub } from './own-server.ts';

export async function run(context: CliContext, options: OptionsOf<typeof FLEET_INVITE>): Promise<undefined> {
  const { terminal } = context;
  const terms = readTerms(options, '1h');
  const call = { method: 'POST', path: '/invitations', body: terms };
  const { token, id, tags, queues, uses, expiresAt } = await askHub<ListedInvitation & { token: string }>(
    context,
    call,
  );
  const machines = uses === 1 ? 'the machine that is' : `each of up to ${uses} machines that are`;
  // On stderr, so that stdout is the command alone.
  if (!terminal.json) terminal.note(`Within ${formatDuration(terms.lifeMs)}, run this on ${machines} to join:`);
  terminal.report({ ok: true, token, id, tags, queues, uses, expiresAt: new Date(expiresAt).toISOString() }, () => [
    `aexec fleet join ${token} --name <name>`,
  ]);
}
