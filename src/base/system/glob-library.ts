import { createRequire } from 'node:module';
import type Micromatch from 'micromatch';

/** Loaded on first use, since most settings have no glob for it; and not by `import()`, since its users cannot wait. */
export function micromatch(): typeof Micromatch {
  return createRequire(import.meta.url)('micromatch');
}
