// The machine's files as a workspace's commands see them. Whatever else the machine has must look absent to its key.

import { delimiter, dirname, isAbsolute, join, resolve } from 'node:path';
import { expandHome } from '../../base/config/paths.ts';
import { isWithin, PathError, realPath, routesOfOneMoment, routeThrough } from '../paths/route.ts';
import { isExecutableFile } from '../process/resolve-program.ts';
import { SYSTEM_FOLDERS } from '../sandbox/mounts/system-folders.ts';
import { realPathIfAny } from '../sandbox/writable-folders.ts';
import { protectionOf } from './protected-names.ts';
import { HOME_INSIDE, type Workspace } from './workspace.ts';

export class WorkspaceView {
  readonly #workspace: Workspace;
  /** Real paths. */
  readonly #shown: string[];
  readonly #hidden: string[];
  /** The links that lead to those from the names in the settings. They are there inside too. */
  readonly #links: Set<string>;

  constructor(workspace: Workspace, home: string) {
    const { root, setting, hide, serverFiles } = workspace;
    const named = [setting.path, ...setting.read, ...(setting.container ? [] : SYSTEM_FOLDERS)];
    const routeOf = routesOfOneMoment();
    const routes = named.map((path) => routeOf(resolve(expandHome(path, home))));
    this.#workspace = workspace;
    this.#hidden = [...hide.added.flatMap(realPathIfAny), ...serverFiles];
    this.#shown = [root, ...routes.map(({ real }) => real)];
    this.#links = new Set(routes.flatMap(({ links }) => links.map(({ path }) => path)));
  }

  readonly realPath = (path: string): string => routeThrough(path, (step) => this.#outside(step)).real;

  /** Those folders of a PATH that are there inside. */
  visiblePart(searchPath: string): string[] {
    return searchPath.split(delimiter).filter((folder) => isAbsolute(folder) && this.#leadsToShown(folder));
  }

  /** As `resolveProgram` does on the machine. */
  findProgram(name: string, searchPath: string, cwd: string): string | undefined {
    if (name === '' || name.endsWith('/')) return undefined;
    const folders = searchPath.split(delimiter).filter((folder) => isAbsolute(folder));
    const candidates = name.includes('/') ? [resolve(cwd, name)] : folders.map((folder) => join(folder, name));
    return candidates.find((file) => {
      const outside = this.#follow(file);
      return outside !== undefined && isExecutableFile(outside);
    });
  }

  /** Whether this real path lies in a folder that looks empty inside. */
  isCovered(path: string): boolean {
    const { root, neighbours } = this.#workspace;
    const folder = dirname(path);
    if (isWithin(folder, ...this.#hidden)) return true;
    if (isWithin(path, root)) return path !== root && protectionOf(this.#workspace, folder, true) === 'hidden';
    // What is granted inside another workspace's folder shows through its cover.
    const grants = this.#shown.filter((shown) => isWithin(path, shown));
    return neighbours.some((other) => isWithin(folder, other) && !grants.some((shown) => isWithin(shown, other)));
  }

  #leadsToShown(path: string): boolean {
    return this.#follow(path) !== undefined;
  }

  /** Where the machine has the file that a path leads to inside. */
  #follow(path: string): string | undefined {
    try {
      return this.#outside(this.realPath(path));
    } catch (error) {
      if (error instanceof PathError) return undefined;
      throw error;
    }
  }

  #outside(path: string): string | undefined {
    if (isWithin(path, HOME_INSIDE)) return realPath(this.#workspace.privateHome) + path.slice(HOME_INSIDE.length);
    return this.#links.has(path) || (isWithin(path, ...this.#shown) && !this.isCovered(path)) ? path : undefined;
  }
}
