import { visible } from '../../base/log/visible.ts';
import type { CliContext } from '../context.ts';
import type { ArgsOf } from '../spec-types.ts';
import type { FLEET_REVOKE } from './join-commands.ts';
import { askHub } from './own-server.ts';

export async function run(
  context: CliContext,
  _options: object,
  [name]: ArgsOf<typeof FLEET_REVOKE>,
): Promise<undefined> {
  const { terminal } = context;
  const call = { method: 'DELETE', path: `/roster/${encodeURIComponent(name)}` };
  const { warning } = await askHub<{ warning?: string }>(context, call);
  if (warning) terminal.warn(visible(warning));
  terminal.report({ ok: true, name, state: 'revoked' }, () => [`Revoked: ${name}`]);
}
