import type { SettingsContext } from '../base/config/context.ts';
import type { Host } from '../core/gate/host.ts';
import { fetchStatus } from '../doors/control/client.ts';

/** What a server would go by, if it were started from this shell. */
export function hostHere(context: SettingsContext, startFolder = process.cwd()): Host {
  return { ...context, home: context.paths.home, startFolder };
}

/** Like `hostHere`, but relative paths start where a running server's do. */
export async function hostOfServer(context: SettingsContext): Promise<Host> {
  return hostHere(context, (await fetchStatus(context.paths))?.startFolder);
}
