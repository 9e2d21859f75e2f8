import type { CliContext } from '../context.ts';
import type { ArgsOf } from '../spec-types.ts';
import type { FLEET_WITHDRAW } from './join-commands.ts';
import { askHub } from './own-server.ts';

export async function run(
  context: CliContext,
  _options: object,
  [id]: ArgsOf<typeof FLEET_WITHDRAW>,
): Promise<undefined> {
  await askHub(context, { method: 'DELETE', path: `/invitations/${encodeURIComponent(id)}` });
  context.terminal.report({ ok: true, id }, () => [`Withdrawn: ${id}. Hosts that have joined with it stay.`]);
}
