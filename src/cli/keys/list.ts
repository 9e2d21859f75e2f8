import { formatDuration } from '../../base/config/units.ts';
import { listKeys } from '../../core/keys/key-use.ts';
import type { CliContext } from '../context.ts';
import { alignRows } from '../terminal.ts';
import { scopeLines } from './scope-lines.ts';
import { syncKeys } from './sync-keys.ts';

export async function run(context: CliContext): Promise<undefined> {
  const { terminal, paths, cli } = context;
  await syncKeys(context, 'The times of last use may be old.');
  const keys = listKeys(paths);
  const heading = ['NAME', 'STATE', 'EXPIRES', 'LAST USED', 'MAY RUN'].map((title) => terminal.paint('bold', title));
  const rows = keys.flatMap((key) => {
    const { name, state, expiresAt, lastUsedAt } = key;
    const expiry = state === 'revoked' ? '-' : fromNow(expiresAt);
    const cells = [name, terminal.paint(state === 'active' ? 'green' : 'dim', state), expiry, fromNow(lastUsedAt)];
    const lines = [...scopeLines(key), ...(key.oauth ? ['(through OAuth, at /mcp only)'] : [])];
    return lines.map((line, index) => [...cells.map((cell) => (index ? '' : cell)), line]);
  });
  terminal.report({ ok: true, keys }, () =>
    keys.length ? alignRows([heading, ...rows]) : [`There are no named keys. To make one: ${cli} key create <name>`],
  );
}

function fromNow(time: string | null): string {
  if (!time) return 'never';
  const ahead = Date.parse(time) - Date.now();
  return ahead > 0 ? `in ${formatDuration(ahead)}` : `${formatDuration(-ahead)} ago`;
}
