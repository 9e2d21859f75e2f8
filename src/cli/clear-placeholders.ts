import { existsSync } from 'node:fs';
import type { ConfigPaths } from '../base/config/paths.ts';
import { SandboxError } from '../core/sandbox/confiner.ts';
import { livingServer } from '../doors/control/pid-file.ts';

/** Takes out of the operator's folders what no job needs there. A server that runs sees to that itself. */
export async function clearPlaceholders(paths: ConfigPaths): Promise<void> {
  if (!existsSync(paths.guardsFile) || livingServer(paths)) return;
  const { Guards } = await import('../core/sandbox/guards/guards.ts');
  try {
    new Guards({ paths }).close();
  } catch (error) {
    // A damaged ledger must not stand in the way of a stop or a reset. The next server reports it.
    if (!(error instanceof SandboxError)) throw error;
  }
}
