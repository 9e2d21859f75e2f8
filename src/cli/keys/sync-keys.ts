import { OperatorError } from '../../base/errors/operator-error.ts';
import { askServer } from '../../doors/control/client.ts';
import type { CliContext } from '../context.ts';
import { explainFailure } from '../explain-failure.ts';

/** Has a running server close revoked keys' streams and save the times of last use. The file decides without it. */
export async function syncKeys({ paths, terminal, cli }: CliContext, otherwise: string): Promise<void> {
  try {
    await askServer(paths, { method: 'POST', path: '/keys/sync' });
  } catch (error) {
    if (!(error instanceof OperatorError)) throw error;
    terminal.warn(`${otherwise} ${explainFailure(error, cli)}`);
  }
}
