import { isMainThread } from 'node:worker_threads';
import type { Launcher } from './launcher.ts';
import { loadLibc } from './libc.ts';
import { createPosixSpawnLauncher } from './posix-spawn-launcher.ts';
import { withRunMarks } from './run-mark.ts';
import { withSecretMasks } from './secret-masks.ts';

/** `choice` is the value of AGENT_EXEC_LAUNCHER. */
export async function createLauncher(choice: string | undefined): Promise<Launcher> {
  // Only the main thread hears SIGCHLD.
  if (choice !== 'portable' && process.platform === 'linux' && isMainThread) {
    const libc = loadLibc();
    if (libc) return withSecretMasks(withRunMarks(createPosixSpawnLauncher(libc)));
  }
  const { createPortableLauncher } = await import('./portable-launcher.ts');
  return withSecretMasks(withRunMarks(createPortableLauncher()));
}
