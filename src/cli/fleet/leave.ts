import { existsSync, rmSync } from 'node:fs';
import { OperatorError } from '../../base/errors/operator-error.ts';
import { askServer } from '../../doors/control/client.ts';
import { type HostFiles, hostFiles } from '../../features/fleet/folders.ts';
import { readMembership } from '../../features/fleet/host/membership.ts';
import type { CliContext } from '../context.ts';
import { syncFleet } from './own-server.ts';

export async function run(context: CliContext): Promise<undefined> {
  const { terminal, paths } = context;
  const files = hostFiles(paths);
  if (!existsSync(files.membership)) throw new OperatorError('This machine is not a host of any fleet.');
  const name = nameIn(files);
  const told = await askServer<{ isHubTold: boolean }>(paths, { method: 'POST', path: '/fleet/leave' });
  rmSync(files.membership);
  await syncFleet(context);
  rmSync(files.folder, { recursive: true, force: true });
  const hubTold = told?.isHubTold ?? false;
  terminal.report({ ok: true, name, hubTold }, () => [
    'This machine has left the fleet, and the hub can start nothing here any more.',
    !hubTold &&
      `The hub could not be told. If it still lists this host, run there: aexec fleet revoke ${name ?? '<name>'}`,
  ]);
}

/** A machine can leave even if its files are damaged. */
function nameIn(files: HostFiles): string | undefined {
  try {
    return readMembership(files).name;
  } catch {
    return undefined;
  }
}
