import { statSync } from 'node:fs';
import { uptime } from 'node:os';
import { bootId, processStartTime } from '../../../base/system/process-identity.ts';

/** Where the system has no id for a boot, as on macOS, the start of its first process tells boots apart. */
export function currentBoot(): string | undefined {
  return bootId() ?? processStartTime(1);
}

/** Whether these files are as they were when the machine started. Unlike `mtime`, no copy or move keeps `ctime`. */
export function predateBoot(files: readonly string[]): boolean {
  const bootedAt = Date.now() - uptime() * 1000;
  return files.every((file) => (statSync(file, { throwIfNoEntry: false })?.ctimeMs ?? 0) < bootedAt);
}
