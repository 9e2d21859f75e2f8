// How the commands that set a fleet up reach this machine's server.

import { existsSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import { OperatorError } from '../../base/errors/operator-error.ts';
import { askServer, type ControlCall } from '../../doors/control/client.ts';
import type { LinkState } from '../../doors/control/joining-routes.ts';
import type { Fleet } from '../../features/fleet/fleet.ts';
import { hubFiles } from '../../features/fleet/folders.ts';
import type { CliContext } from '../context.ts';

export const TOKEN_VARIABLE = 'AGENT_EXEC_FLEET_TOKEN';
const LINK_PATIENCE_MS = 20_000;
/** A change may wait for NATS to read its files again. */
const CHANGE_PATIENCE_MS = 60_000;

export async function askHub<Reply>({ paths, cli }: CliContext, call: ControlCall): Promise<Reply> {
  if (!existsSync(hubFiles(paths).setup)) {
    throw new OperatorError(`This machine is not a hub. Run this on the hub, or make it one: ${cli} fleet init`);
  }
  const reply = await askServer<Reply>(paths, { ...call, path: `/fleet${call.path}`, patienceMs: CHANGE_PATIENCE_MS });
  if (reply === undefined) throw new OperatorError(`The hub's server is not running. Run: ${cli} start`);
  return reply;
}

/** Has a running server take up the fleet's files as they are now. Undefined if none runs. */
export function syncFleet({ paths }: CliContext): Promise<Pick<Fleet, 'faults'> | undefined> {
  return askServer(paths, { method: 'POST', path: '/fleet/sync', patienceMs: CHANGE_PATIENCE_MS });
}

export async function setUpIfNew({ paths }: CliContext): Promise<void> {
  if (existsSync(paths.settingsFile)) return;
  await (await import('../../server/settings/set-up.ts')).setUpConfigFolder(paths);
}

/** Starts or tells the server, and waits for the link. Resolves to the reason if that does not come up. */
export async function bringLinkUp(
  context: CliContext,
  place: 'hub' | 'host',
  patienceMs = LINK_PATIENCE_MS,
): Promise<string | undefined> {
  let synced = await syncFleet(context);
  if (!synced) {
    await startServer(context);
    synced = await syncFleet(context);
  }
  if (synced?.faults[place]) return synced.faults[place];
  const deadline = Date.now() + patienceMs;
  for (;;) {
    const { hub, host } = (await askServer<LinkState>(context.paths, { path: '/fleet/link' })) ?? {};
    const state = place === 'hub' ? hub : host;
    if (!state) return `The server is disabled, or has stopped. See: ${context.cli} status`;
    if (place === 'hub' ? !state.fault : host?.isOnline) return undefined;
    if (Date.now() > deadline) return `The cause: ${state.fault}. See: ${context.cli} fleet status`;
    await sleep(50);
  }
}

async function startServer(context: CliContext): Promise<void> {
  const { checkService, launchServer } = await import('../lifecycle/launch.ts');
  const { terminal } = context;
  const { [TOKEN_VARIABLE]: token, ...shell } = context.shell;
  checkService(context, {});
  await launchServer({ ...context, shell }, {}, { startFolder: process.cwd() }, ({ url }) => {
    if (!terminal.json) terminal.note(`Started the server at ${url}.`);
  });
}
