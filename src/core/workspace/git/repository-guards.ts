// What Git on the machine would run from a repository, or be led to by it.

import { existsSync } from 'node:fs';
import { basename, dirname, join, resolve } from 'node:path';
import { expandHome } from '../../../base/config/paths.ts';
import { isWithin } from '../../paths/route.ts';
import type { Guard, Placeholder } from '../../sandbox/guards/guard.ts';
import { realPathIfAny } from '../../sandbox/writable-folders.ts';
import type { Listings, Steps } from '../listings.ts';
import { GIT_SETTINGS } from '../protected-names.ts';
import type { Workspace } from '../workspace.ts';
import { type ConfigEntry, includeOf, readConfig } from './config-file.ts';
import { type LinkedWorktree, pointerIn, SHARED_PARTS } from './linked-worktree.ts';
import type { OperatorConfig } from './operator-config.ts';

export interface Repository {
  worktree: string;
  gitFolder: string;
  /** It differs from `gitFolder` in a linked worktree. */
  common: string;
}

const EMPTY_FILE: Placeholder = { text: '' };
const PLACEHOLDERS: Record<(typeof GIT_SETTINGS)[number], Placeholder> = {
  hooks: 'folder',
  config: EMPTY_FILE,
  'config.worktree': EMPTY_FILE,
  // An empty one is fatal to Git. This one names the folder that it lies in.
  commondir: { text: './\n' },
};
const MAX_CONFIG_FILES = 50;

/** Collects the guards of the repositories in one workspace. */
export class RepositoryGuards {
  readonly guards: Guard[] = [];
  readonly repositories: Repository[] = [];
  readonly #workspace: Workspace;
  readonly #listings: Listings;
  readonly #operatorConfig: OperatorConfig;
  readonly #linked: LinkedWorktree | undefined;
  readonly #gitFolders = new Set<string>();

  constructor(workspace: Workspace, listings: Listings, operatorConfig: OperatorConfig, linked?: LinkedWorktree) {
    this.#workspace = workspace;
    this.#listings = listings;
    this.#operatorConfig = operatorConfig;
    this.#linked = linked;
    for (const path of operatorConfig.files) this.#keep(path, EMPTY_FILE);
  }

  /** For a folder that holds a `.git`. */
  *add(worktree: string, isFile: boolean): Steps {
    const dotGit = join(worktree, '.git');
    this.guards.push({ path: dotGit, foundIn: worktree, protection: isFile ? 'readOnly' : 'pinned' });
    const gitFolder = this.#ownRealPath(isFile ? pointerIn(dotGit, 'gitdir: ') : dotGit);
    if (gitFolder === undefined) return;
    const isLinked = isOfLinkedWorktree(gitFolder);
    const repository = { worktree, gitFolder, common: isLinked ? dirname(dirname(gitFolder)) : gitFolder };
    this.repositories.push(repository);
    this.#gitFolders.add(gitFolder);
    yield* this.#guardWhatConfigNames(repository);
  }

  /** In a subfolder of a repository, a new `.git` would take over the operator's Git there. An empty one is passed by. */
  *keepFromNesting(): Steps {
    const { root, operator } = this.#workspace;
    const dotGit = join(root, '.git');
    let folder = dirname(root);
    while (!isWithin(operator.home, folder) && !existsSync(join(folder, '.git'))) folder = dirname(folder);
    if (isWithin(operator.home, folder)) return;
    if ((yield* this.#listings.of(dotGit)).folders.length === 0) this.#keep(dotGit, 'folder', root);
  }

  /** After the last `add`. The set grows meanwhile, by the submodules. */
  *finish(): Steps {
    for (const gitFolder of this.#gitFolders) {
      const isLinked = isOfLinkedWorktree(gitFolder);
      for (const name of isLinked ? (['config.worktree', 'commondir'] as const) : GIT_SETTINGS) {
        this.#keep(join(gitFolder, name), PLACEHOLDERS[name], gitFolder);
      }
      if (isLinked) this.#keep(join(gitFolder, 'gitdir'), undefined, gitFolder);
      const worktree = this.repositories.find((repository) => repository.gitFolder === gitFolder)?.worktree;
      yield* this.#guardLinkedHooks(join(gitFolder, 'hooks'), worktree ?? gitFolder);
      yield* this.#guardWorktrees(gitFolder);
      yield* this.#findSubmodules(join(gitFolder, 'modules'));
    }
  }

  #keep(path: string, placeholder?: Placeholder, foundIn?: string): void {
    this.guards.push({ path, protection: 'readOnly', placeholder, foundIn });
  }

  /** A command can close a folder of settings, so that we miss what those name. Then nothing may be written. */
  #freeze(worktree: string): void {
    this.#keep(worktree, undefined, worktree);
  }

  /** The real path, if it is the workspace's to read. */
  #ownRealPath(path: string | undefined): string | undefined {
    const [real] = path === undefined ? [] : realPathIfAny(path);
    const own = [this.#workspace.root, ...(this.#linked ? [this.#linked.common] : [])];
    return real !== undefined && isWithin(real, ...own) ? real : undefined;
  }

  /** Every include counts, whatever its condition, since that may come to hold. */
  *#guardWhatConfigNames({ worktree, gitFolder, common }: Repository): Steps {
    const { home } = this.#workspace.operator;
    const files = new Set([join(common, 'config'), join(gitFolder, 'config.worktree')]);
    const hookFolders = new Set<string>();
    const noteHooks = ([key, value]: ConfigEntry): void => {
      if (key === 'core.hookspath') hookFolders.add(resolve(worktree, expandHome(value, home)));
    };
    this.#operatorConfig.entries.forEach(noteHooks);
    for (const file of files) {
      const real = this.#ownRealPath(file);
      for (const entry of real === undefined ? [] : readConfig(real, () => this.#freeze(worktree))) {
        noteHooks(entry);
        const include = includeOf(entry, file, home);
        if (!include || files.size >= MAX_CONFIG_FILES) continue;
        files.add(include.path);
        this.#keep(include.path, EMPTY_FILE);
      }
      yield;
    }
    for (const folder of hookFolders) {
      this.#keep(folder, 'folder');
      yield* this.#guardLinkedHooks(folder, worktree);
    }
  }

  /** A hook is often a link to a script of the project. */
  *#guardLinkedHooks(hooks: string, worktree: string): Steps {
    const folder = this.#ownRealPath(hooks);
    if (folder === undefined) return;
    const { links, isClosed } = yield* this.#listings.of(folder);
    if (isClosed) this.#freeze(worktree);
    for (const name of links) this.#keep(join(folder, name), 'folder', folder);
  }

  *#guardWorktrees(gitFolder: string): Steps {
    const folders = yield* this.#foldersIn(join(gitFolder, 'worktrees'));
    // Commands have no business with a worktree that lies elsewhere, and Git would prune it for being out of sight.
    const others = folders.filter((folder) => !this.#gitFolders.has(folder));
    for (const folder of others) this.#keep(folder, undefined, folder);
    // Such a worktree may be a workspace too, whose commands have these mounted.
    for (const name of others.length > 0 ? SHARED_PARTS : []) {
      this.guards.push({ path: join(gitFolder, name), foundIn: gitFolder, protection: 'pinned' });
    }
  }

  /** A submodule's name may hold slashes, so its Git folder lies at any depth. */
  *#findSubmodules(modules: string): Steps {
    const ahead = yield* this.#foldersIn(modules);
    for (let folder = ahead.pop(); folder !== undefined; folder = ahead.pop()) {
      const isGitFolder = (yield* this.#listings.of(folder)).files.includes('config');
      if (isGitFolder) this.#gitFolders.add(folder);
      // A command could add a `config` to a folder on the way, so that alone does not end the search.
      for (const inner of yield* this.#foldersIn(folder)) {
        if (!isGitFolder || ![...SHARED_PARTS, 'modules', 'worktrees'].includes(basename(inner))) ahead.push(inner);
      }
    }
  }

  *#foldersIn(folder: string): Steps<string[]> {
    const { folders, isClosed } = yield* this.#listings.of(folder);
    if (isClosed) this.#keep(folder, undefined, folder);
    return folders.map((name) => join(folder, name));
  }
}

/** A project's folder or a submodule may be called `worktrees` too. It goes by names, which no command can change. */
function isOfLinkedWorktree(gitFolder: string): boolean {
  const isOwn = basename(gitFolder) === '.git' || dirname(gitFolder).endsWith('/.git/modules/worktrees');
  return basename(dirname(gitFolder)) === 'worktrees' && !isOwn;
}
