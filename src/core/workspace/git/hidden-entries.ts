import { join, relative } from 'node:path';
import { isWithin } from '../../paths/route.ts';
import { lookAt } from '../../sandbox/guards/locate.ts';
import type { SkippedEntries } from '../../sandbox/guards/traces.ts';
import { lastValue, readConfig } from './config-file.ts';
import { findUnskipped } from './index-file.ts';
import type { Repository } from './repository-guards.ts';

const MAX_REMEMBERED = 1000;
/** For each index in which nothing was found, how it was then. */
const foundNothing = new Map<string, string>();

/** The tracked files among the hidden paths that Git would take for changed. */
export function findHiddenEntries(repository: Repository, hidden: readonly string[]): SkippedEntries[] {
  const { worktree, gitFolder, common } = repository;
  const paths = hidden.filter((path) => isWithin(path, worktree)).map((path) => relative(worktree, path));
  if (paths.length === 0) return [];
  const index = join(gitFolder, 'index');
  const { stat } = lookAt(index);
  const state = JSON.stringify([stat?.ino, stat?.ctimeMs, stat?.size, paths]);
  if (foundNothing.get(index) === state) return [];

  const format = lastValue(readConfig(join(common, 'config')), 'extensions.objectformat');
  const hash = format === 'sha256' ? 'sha256' : 'sha1';
  const names = findUnskipped(index, hash, paths);
  if (names.length > 0) return [{ kind: 'skipped', path: index, hash, names }];
  if (foundNothing.size >= MAX_REMEMBERED) foundNothing.clear();
  foundNothing.set(index, state);
  return [];
}
