import { isInside } from './file-facts.ts';

/** A rule's `paths`, seen from the folder where one command runs. */
export interface Fence {
  /** With its links followed. */
  cwd: string;
  /** Where a path that the command names really leads. */
  resolve(path: string): string;
  permits(real: string): boolean;
}

/**
 * Whether a path enters a folder that is not permitted, and leaves it again by `..`. The system opens `../x/../app/a`
 * only if `x` exists, so the command's result would tell what lies outside.
 */
export function takesDetour(path: string, fence: Fence): boolean {
  const end = fence.resolve(path);
  const segments = path.split('/');
  return segments.some((segment, at) => {
    if (segment !== '..' || at === 0) return false;
    const left = fence.resolve(`${segments.slice(0, at).join('/')}/`);
    const isKnownToExist = isInside(fence.cwd, left) || isInside(end, left);
    return !isKnownToExist && !fence.permits(left);
  });
}
