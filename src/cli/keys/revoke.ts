import { revokeKey } from '../../core/keys/key-file.ts';
import type { CliContext } from '../context.ts';
import type { ArgsOf } from '../spec-types.ts';
import type { KEY_REVOKE } from './commands.ts';
import { requireConfigFolder } from './new-key.ts';
import { syncKeys } from './sync-keys.ts';

export async function run(
  context: CliContext,
  _options: object,
  [name]: ArgsOf<typeof KEY_REVOKE>,
): Promise<undefined> {
  requireConfigFolder(context);
  await revokeKey(context.paths, name);
  await syncKeys(context, 'The key is revoked, but its streams may still be open.');
  context.terminal.report({ ok: true, name, state: 'revoked' }, () => [`Revoked: ${name}`]);
}
