// The background server. `aexec start` launches it, and waits for its answer.
import { findInstallation } from '../../base/config/installation.ts';
import { explainFailure } from '../explain-failure.ts';
import type { DaemonAnswer, DaemonOrder } from './launch.ts';
import { serveUntilSignal } from './serve.ts';

function answer(message: DaemonAnswer, then: () => void = () => {}): void {
  process.send?.(message, then);
}

process.once('message', ({ flags, shellKey }: DaemonOrder) => {
  const shell = { ...process.env, API_KEY: shellKey };
  serveUntilSignal({ shell, flags, startFolder: process.cwd() }, (status) => answer({ status })).catch((error) => {
    answer({ error: explainFailure(error, findInstallation(shell).cli) }, () => process.exit(1));
  });
});
