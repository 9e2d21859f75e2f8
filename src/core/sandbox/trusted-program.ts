import { delimiter } from 'node:path';
import { isWithin, movableLink, routeOf } from '../paths/route.ts';
import { resolveProgram } from '../process/resolve-program.ts';

/** The real path of a tool that runs outside the sandbox. A copy that a command could have written does not count. */
export function findTrustedProgram(name: string, searchPath: string, untrusted: readonly string[]): string | undefined {
  for (const path of searchPath.split(delimiter)) {
    const file = resolveProgram(name, { path, cwd: '/' });
    const route = file && routeOf(file);
    if (route && !isWithin(route.real, ...untrusted) && !movableLink(route, untrusted)) return route.real;
  }
  return undefined;
}
