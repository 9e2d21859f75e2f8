import { accessSync, constants, statSync } from 'node:fs';
import { delimiter, isAbsolute, join, resolve } from 'node:path';

/** The absolute path of the executable file that a name means. A symlink keeps its own path. */
export function resolveProgram(name: string, where: { path: string; cwd: string }): string | undefined {
  if (name === '' || name.endsWith('/')) return undefined;
  if (name.includes('/')) {
    const file = resolve(where.cwd, name);
    return isExecutableFile(file) ? file : undefined;
  }
  for (const folder of where.path.split(delimiter)) {
    // An empty or relative entry would let a file in the working folder pose as a system program.
    if (!isAbsolute(folder)) continue;
    const file = join(folder, name);
    if (isExecutableFile(file)) return file;
  }
  return undefined;
}

export function isExecutableFile(file: string): boolean {
  try {
    if (!statSync(file, { throwIfNoEntry: false })?.isFile()) return false;
    accessSync(file, constants.X_OK);
    return true;
  } catch {
    return false;
  }
}
