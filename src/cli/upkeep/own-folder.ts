import { existsSync, readdirSync, readFileSync, statSync } from 'node:fs';
import { type ConfigPaths, configPaths } from '../../base/config/paths.ts';
import { realPath } from '../../core/paths/route.ts';
import { isInside } from '../../core/policy/file-facts.ts';
import { stateFoldersIn } from '../workspaces/private-homes.ts';
import { sourceFile } from './update-source.ts';

const OUR_NAMES =
  /^(?:\.env|settings|plugins|audit|agent-exec|control|containers|fleet|jobs|keys|update-source|\.DS_Store)(?:$|\.)/;
const PROJECT_NAMES =
  /^(?:\.git|\.hg|\.svn|package\.json|pyproject\.toml|Cargo\.toml|go\.mod|pom\.xml|Gemfile|Makefile|src)$/;

/** Why the config folder may not be emptied, if there is a reason. Links are followed first. */
export function reasonToSpare(paths: ConfigPaths, { backup }: { backup: boolean }): string | undefined {
  const folder = realPath(paths.folder);
  const home = realPath(paths.home);
  const backups = realPath(paths.backupsFolder);
  if (isInside(home, folder)) return `it ${home === folder ? 'is' : 'holds'} your home folder`;
  if (isInside(backups, folder)) return 'it holds the backups';
  if (isInside(folder, backups)) return 'it is one of the backups';
  if (!existsSync(folder)) return undefined;
  if (!statSync(folder).isDirectory()) return 'it is not a folder';
  // Nothing else lives at the default place, unless a link leads away from it.
  if (folder === configPaths({ HOME: home }).folder) return undefined;

  const names = readdirSync(folder);
  const marker = names.find((name) => PROJECT_NAMES.test(name));
  if (marker) return `it holds ${marker}, so it looks like a project's folder`;
  if (names.length > 0 && !bearsOurMark(paths)) return 'nothing in it is from agent-exec';
  // `setup` leaves our files in any folder. A few strays are safe in a backup, but are never deleted.
  const strays = names.filter((name) => !OUR_NAMES.test(name) && !(name === 'workspaces' && holdsOnlyHomes(paths)));
  if (strays.length <= (backup ? names.length / 2 : 0)) return undefined;
  return `it holds files that are not from agent-exec, such as ${strays.slice(0, 3).join(', ')}`;
}

/** A folder of that name may as well hold someone's projects. */
function holdsOnlyHomes({ workspacesFolder }: ConfigPaths): boolean {
  const isFolder = statSync(workspacesFolder, { throwIfNoEntry: false })?.isDirectory() === true;
  return isFolder && readdirSync(workspacesFolder).length === stateFoldersIn(workspacesFolder).length;
}

function bearsOurMark(paths: ConfigPaths): boolean {
  const { envFile, settingsFile, logFile } = paths;
  const mentions = (file: string, text: string): boolean => existsSync(file) && readFileSync(file).includes(text);
  return (
    existsSync(logFile) ||
    existsSync(sourceFile(paths)) ||
    mentions(envFile, 'AGENT_EXEC_') ||
    mentions(settingsFile, '"exec"')
  );
}
