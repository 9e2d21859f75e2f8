import { posix } from 'node:path';
import type { Spend } from './time-limit.ts';

/** Follows symbolic links as the kernel would; for a missing file, through its nearest existing parent. */
export type RealPath = (absolute: string) => string;

/** What a check may use while one command is decided. */
export interface Probe {
  realPath: RealPath;
  spend: Spend;
  /** Whether the path has been resolved already, so that asking again costs nothing. */
  knows(path: string): boolean;
  /** The command is an example or a sample, and will not run. */
  isImagined: boolean;
}

export class UnresolvedPath extends Error {}

const STEPS_PER_SEGMENT = 2000;

/** Asks once for each path, counts the work, and turns any failure into an `UnresolvedPath`. */
export function createProbe(realPath: RealPath, known: Map<string, string>, spend: Spend): Probe {
  const resolve = (path: string): string => {
    spend(path.split('/').length * STEPS_PER_SEGMENT);
    try {
      const real = realPath(path);
      known.set(path, real);
      return real;
    } catch {
      throw new UnresolvedPath(path);
    }
  };
  return {
    spend,
    realPath: (path) => known.get(path) ?? resolve(path),
    knows: (path) => known.has(path),
    isImagined: false,
  };
}

/** For commands that are only imagined: there are no links. */
export function lexicalProbe(spend: Spend): Probe {
  return { spend, realPath: (path) => posix.resolve(path), knows: () => false, isImagined: true };
}

/** Keeps `..`, which after a link does not lead where the text suggests. */
export function joinPath(folder: string, path: string): string {
  if (path.startsWith('/')) return path;
  return folder.endsWith('/') ? folder + path : `${folder}/${path}`;
}

export function isInside(path: string, folder: string): boolean {
  return path.startsWith(folder) && (path === folder || folder.endsWith('/') || path[folder.length] === '/');
}

export function baseName(path: string): string {
  return path.slice(path.lastIndexOf('/') + 1);
}

/** An agent's text, short and inert enough to go into a message. */
export function shown(text: string): string {
  return JSON.stringify(text.length > 80 ? `${text.slice(0, 80)}...` : text);
}
