import { statSync } from 'node:fs';

/** It follows links, and is false for whatever cannot be looked at. */
export function isFolder(path: string): boolean {
  try {
    return statSync(path).isDirectory();
  } catch {
    return false;
  }
}
