import type { SettingsContext } from '../base/config/context.ts';
import type { Host } from '../core/gate/host.ts';
import { fetchStatus } from '../doors/control/client.ts';
import type { ServerStatus } from '../doors/control/status.ts';

/** What a server would go by, if it were started from this shell. */
export function hostHere(context: SettingsContext, startFolder = process.cwd()): Host {
  return { ...context, home: context.paths.home, startFolder };
}

/** Like `hostHere`, but with a running server's folder and PATH. */
export async function hostOfServer(context: SettingsContext): Promise<Host> {
  return hostLike(context, await fetchStatus(context.paths));
}

export function hostLike(context: SettingsContext, server: ServerStatus | undefined): Host {
  const variables = { ...context.variables, PATH: server?.searchPath ?? context.variables.PATH };
  return hostHere({ ...context, variables }, server?.startFolder);
}
