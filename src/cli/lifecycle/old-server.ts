import { OperatorError } from '../../base/errors/operator-error.ts';
import { fetchStatus } from '../../doors/control/client.ts';
import type { CliContext } from '../context.ts';

/**
 * After an upgrade, a server of 0.3.0 may still run. It has no fleet, and a key with a field that it does not know
 * would void every named key. So call this before anything is written.
 */
export async function refuseOldServer({ paths, cli }: CliContext, feature: string): Promise<void> {
  const status = await fetchStatus(paths);
  if (status && status.tls === undefined) {
    throw new OperatorError(`The running server is too old for ${feature}. Run: ${cli} restart`);
  }
}
