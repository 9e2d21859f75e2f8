// Finds where a workspace's defaults apply at this moment.

import { join } from 'node:path';
import { isWithin } from '../paths/route.ts';
import { isSecretName } from '../policy/secret-names.ts';
import { SandboxError } from '../sandbox/confiner.ts';
import type { Guard } from '../sandbox/guards/guard.ts';
import { type ConfigEntry, readConfig } from './git/config-file.ts';
import { type LinkedWorktree, linkedWorktreeOf } from './git/linked-worktree.ts';
import { readOperatorConfig } from './git/operator-config.ts';
import { type Repository, RepositoryGuards } from './git/repository-guards.ts';
import type { Listings, Steps } from './listings.ts';
import { TOOL_SETTINGS, UNSEARCHED } from './protected-names.ts';
import type { Workspace } from './workspace.ts';

export interface Survey {
  /** The defaults, less those that the operator has lifted. */
  guards: Guard[];
  repositories: Repository[];
  linked: LinkedWorktree | undefined;
  /** The operator's Git settings, and then those of the repository at the top. */
  gitConfig: ConfigEntry[];
}

const MAX_GUARDS = 1000;

export function* survey(workspace: Workspace, listings: Listings): Steps<Survey> {
  const { root, hide, readOnly, neighbours, serverFiles } = workspace;
  const linked = linkedWorktreeOf(workspace);
  const ownConfig = readConfig(join(linked?.common ?? join(root, '.git'), 'config'));
  const remotes = ownConfig.filter(([key]) => /^remote\..*\.url$/.test(key)).map(([, url]) => url);
  const operatorConfig = readOperatorConfig(workspace, linked?.gitFolder ?? join(root, '.git'), remotes);
  const git = new RepositoryGuards(workspace, listings, operatorConfig, linked);
  const found = TOOL_SETTINGS.map(
    (name): Guard => ({ path: join(root, name), protection: 'readOnly', placeholder: 'folder' }),
  );
  const unseen = new Set([...hide.added, ...neighbours, ...serverFiles]);
  const isLifted = ({ path, protection }: Guard): boolean =>
    isWithin(path, ...(protection === 'hidden' ? hide : readOnly).lifted);
  const addSecret = (path: string, foundIn: string): void => {
    const guard: Guard = { path, foundIn, protection: 'hidden' };
    if (!isLifted(guard)) found.push(guard);
  };

  listings.startSearch();
  const ahead = [root];
  for (let folder = ahead.pop(); folder !== undefined; folder = ahead.pop()) {
    const { folders, links, files, isClosed } = yield* listings.of(folder);
    if (isClosed && folder === root) throw new SandboxError(`${root} cannot be listed; run: chmod u+rx ${root}`);
    if (isClosed) addSecret(folder, folder);
    for (const name of [...files, ...links]) if (isSecretName(name, false)) addSecret(join(folder, name), folder);
    for (const name of folders) {
      const path = `${folder}/${name}`;
      if (isSecretName(name, true)) addSecret(path, folder);
      else if (!UNSEARCHED.includes(name) && !unseen.has(path)) ahead.push(path);
    }
    const hasGit = [folders, links, files].some((names) => names.includes('.git'));
    if (hasGit && (folder === root || !isWithin(folder, ...readOnly.lifted))) {
      yield* git.add(folder, files.includes('.git'));
    }
    requireFew(found.length + git.guards.length, folder);
  }
  yield* git.keepFromNesting();
  yield* git.finish();
  requireFew(found.length + git.guards.length, root);

  const guards = [...found, ...git.guards].filter((guard) => guard.protection === 'pinned' || !isLifted(guard));
  return { guards, repositories: git.repositories, linked, gitConfig: [...operatorConfig.entries, ...ownConfig] };
}

/** To leave some out would let a command crowd a real secret off the list. */
function requireFew(count: number, folder: string): void {
  if (count <= MAX_GUARDS) return;
  throw new SandboxError(
    `it has over ${MAX_GUARDS} paths to protect, as in ${folder}; remove some, or add their folder to "hide"`,
  );
}
