// The machine's files as a workspace's commands see them. Whatever else the machine has must look absent to its key.

import { delimiter, isAbsolute, join, resolve } from 'node:path';
import { expandHome } from '../../base/config/paths.ts';
import { isWithin, PathError, realPath, routesOfOneMoment, routeThrough } from '../paths/route.ts';
import { isExecutableFile } from '../process/resolve-program.ts';
import { SYSTEM_FOLDERS } from '../sandbox/mounts/system-folders.ts';
import { HOME_INSIDE, type Workspace } from './workspace.ts';

export class WorkspaceView {
  readonly #privateHome: string;
  /** Real paths. */
  readonly #shown: string[];
  /** The links that lead to those from the names in the settings. They are there inside too. */
  readonly #links: Set<string>;

  constructor({ root, privateHome, setting }: Workspace, home: string) {
    const named = [setting.path, ...setting.read, ...(setting.container ? [] : SYSTEM_FOLDERS)];
    const routeOf = routesOfOneMoment();
    const routes = named.map((path) => routeOf(resolve(expandHome(path, home))));
    this.#privateHome = privateHome;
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
    if (isWithin(path, HOME_INSIDE)) return realPath(this.#privateHome) + path.slice(HOME_INSIDE.length);
    return isWithin(path, ...this.#shown) || this.#links.has(path) ? path : undefined;
  }
}
