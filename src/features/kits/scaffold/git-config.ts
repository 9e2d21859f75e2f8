import { spawnSync } from 'node:child_process';
import { existsSync } from 'node:fs';
import { join } from 'node:path';
import type { Environment } from '../../../base/config/paths.ts';
import { OperatorError } from '../../../base/errors/operator-error.ts';
import { visible } from '../../../base/log/visible.ts';

const NAMES_PROGRAM = /^(?:diff\.external|diff\..*\.(?:command|textconv)|filter\..*\.(?:clean|smudge|process))$/s;
const REQUIRES_FILTER = /^filter\..*\.required$/s;
const WATCHES_SUBMODULE = /^submodule\..*\.ignore$/s;
/** They decide which files count as changed and how a diff reads, and none names a program. Git lists keys in lowercase. */
const HARMLESS = `
  core.abbrev core.attributesfile core.autocrlf core.checkstat core.eol core.excludesfile core.filemode core.ignorecase
  core.precomposeunicode core.symlinks core.trustctime core.whitespace
  diff.algorithm diff.context diff.indentheuristic diff.interhunkcontext diff.renamelimit diff.renames
  status.renamelimit status.renames status.showuntrackedfiles
  blame.date branch.sort tag.sort log.date log.follow log.mailmap`
  .trim()
  .split(/\s+/);
const PROBE = 'aexec.probe';
const LIST_MS = 15_000;

type Variables = Record<string, string>;

/**
 * Variables that override a repository's config. Git has no switch for all diff and filter programs, so each that the
 * config names now is blanked: a blank filter is skipped, and a blank diff program is an error.
 */
export function gitOverrides(git: string, folder: string, env: Variables, fixed: Variables): Variables {
  const keys = configKeys(git, folder, { ...env, ...asVariables({ [PROBE]: '' }) });
  if (!keys.includes(PROBE)) {
    throw new OperatorError(`${visible(git)} ignores config in variables. Install Git 2.32 or newer.`);
  }
  const named = keys.filter((key) => NAMES_PROGRAM.test(key) || REQUIRES_FILTER.test(key));
  // To look inside a submodule, git starts another git, which obeys that submodule's config.
  const modules = existsSync(join(folder, '.gitmodules')) ? configKeys(git, folder, env, '--file=.gitmodules') : [];
  const watched = [...keys, ...modules].filter((key) => WATCHES_SUBMODULE.test(key));
  const found = [...named.map((key) => [key, '']), ...watched.map((key) => [key, 'dirty'])];
  return asVariables({ ...fixed, ...Object.fromEntries(found) });
}

/** The harmless settings that the user's or the system's config gives this repository. The kit reads neither file. */
export function usersGitSettings(git: string, folder: string, shell: Environment): Variables {
  const listing = runGit(git, folder, shell, ['config', '--list', '--show-scope', '--null']);
  const settings: Variables = {};
  // Lowest first, each as: scope NUL key [LF value] NUL. A key without a value is true.
  for (const [, scope, key = '', value = 'true'] of listing.matchAll(/([^\0]*)\0([^\n\0]*)(?:\n([^\0]*))?\0/g)) {
    if (!HARMLESS.includes(key)) continue;
    // Git reads the repository's own config by itself, and a variable would overrule it.
    if (scope === 'local' || scope === 'worktree') delete settings[key];
    else settings[key] = value;
  }
  return settings;
}

/** The settings that the variables override. */
export function overriddenKeys(variables: Variables): string[] {
  return Object.entries(variables).flatMap(([name, key]) => (name.startsWith('GIT_CONFIG_KEY_') ? [key] : []));
}

function asVariables(config: Variables): Variables {
  const entries = Object.entries(config);
  const pairs = entries.flatMap(([key, value], at) => [
    [`GIT_CONFIG_KEY_${at}`, key],
    [`GIT_CONFIG_VALUE_${at}`, value],
  ]);
  return { GIT_CONFIG_COUNT: String(entries.length), ...Object.fromEntries(pairs) };
}

function configKeys(git: string, cwd: string, env: Variables, ...source: string[]): string[] {
  // Outside a usable repository, `config` would succeed and list nothing.
  runGit(git, cwd, env, ['rev-parse', '--git-dir']);
  return runGit(git, cwd, env, ['config', ...source, '--list', '--name-only', '--null']).split('\0');
}

function runGit(git: string, cwd: string, env: Environment, args: readonly string[]): string {
  const { status, stdout, stderr, error } = spawnSync(git, args, { cwd, env, encoding: 'utf8', timeout: LIST_MS });
  if (status === 0) return stdout;
  const cause = error?.message ?? stderr.split('\n', 1).join();
  throw new OperatorError(
    `git cannot read ${visible(cwd)}: ${visible(cause)}. Choose a repository that this user owns.`,
  );
}
