import { once } from 'node:events';
import { createServer } from 'node:net';
import { setTimeout as sleep } from 'node:timers/promises';
import { loadSettingsContext } from '../../base/config/context.ts';
import { type AddressFlags, readServerOptions } from '../../base/config/server-options.ts';
import { codeOf } from '../../base/errors/causes.ts';
import { OperatorError } from '../../base/errors/operator-error.ts';
import type { CliContext } from '../context.ts';
import { recordFailedStart } from './start-service.ts';

const RETRY_MS = 1000;
const NOT_THERE_YET = ['EADDRNOTAVAIL', 'ENOTFOUND', 'EAI_AGAIN'];

/**
 * At boot a service can come before its address, such as a VPN's. It waits here, since a user's unit cannot be ordered
 * after the network, and launchd cannot tell this failure from one that would loop.
 */
export async function awaitAddress(context: CliContext, flags: AddressFlags): Promise<void> {
  for (let isFirstTry = true; ; isFirstTry = false) {
    // Read each time, so that a mended `.env` ends the wait.
    const { host } = readServerOptions(loadSettingsContext(context.shell), flags);
    if (!(await isMissing(host))) return;
    const cause = `${host} is not an address of this machine yet. The service waits for it, and then starts.`;
    if (isFirstTry) recordFailedStart(context, new OperatorError(cause));
    await sleep(RETRY_MS);
  }
}

/** Any other fault is left for the server to explain. */
async function isMissing(host: string): Promise<boolean> {
  const probe = createServer();
  try {
    await once(probe.listen({ host, port: 0 }), 'listening');
    probe.close();
    return false;
  } catch (error) {
    return NOT_THERE_YET.includes(codeOf(error) ?? '');
  }
}
