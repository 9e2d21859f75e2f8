import { sep } from 'node:path';

/**
 * Calls `onChange` when one of `files`, at any depth in `folder`, may have changed. No decision depends on it: it
 * serves what must happen with no request to prompt it. Resolves to the function that stops it.
 */
export async function watchFolder(
  folder: string,
  files: readonly string[],
  onChange: () => void,
  onError: (error: unknown) => void,
): Promise<() => Promise<void>> {
  const { watch } = await import('chokidar');
  const watcher = watch(folder, {
    ignoreInitial: true,
    ignored: (path) => !files.some((file) => (file + sep).startsWith(path + sep)),
    // The system's own events would wake it at every line of the audit log, which is in the same folder.
    usePolling: true,
    interval: 250,
  });
  watcher.on('all', onChange).on('ready', onChange).on('error', onError);
  return () => watcher.close();
}
