// Where a guard really applies. Links and modes are the commands' to change, so neither may undo or misdirect one.

import { lstatSync, readlinkSync, type Stats } from 'node:fs';
import { basename, dirname } from 'node:path';
import { codeOf } from '../../../base/errors/causes.ts';
import { isWithin, PathError, type Route, routeOf, routesOfOneMoment } from '../../paths/route.ts';
import { isSecretName } from '../../policy/secret-names.ts';
import { SandboxError } from '../confiner.ts';
import type { Guard } from './guard.ts';

/** The server does nothing else while it follows the guards. This allows 1,000 paths of 44 steps, or one of 1,400. */
const MAX_EFFORT = 2_000_000;
/** A link is also recorded, and looked after while commands run. */
const STEPS_OF_A_LINK = 10;
/** A route that leads nowhere does not tell how long it was. */
const EFFORT_OF_A_LOOP = MAX_EFFORT / 10;

export interface LocatedGuard extends Guard {
  /** Undefined if only its links are to be kept. */
  real: string | undefined;
  links: Route['links'];
}

/** For an entry of the operator's. */
export function locateListed(guard: Guard): LocatedGuard {
  return { ...guard, ...routeIfAny(guard.path) };
}

/** For the defaults of the workspace at `root`. Commands choose how long their routes are, so it may throw. */
export function locateDefaults(guards: readonly Guard[], root: string): LocatedGuard[] {
  const routeNow = routesOfOneMoment();
  let effort = 0;
  return guards.flatMap((guard) => {
    const route = routeIfAny(guard.path, routeNow);
    // Each step is asked about by its whole path.
    effort += stepsTo(guard.path, route.links) ** 2 + (route.real === undefined ? EFFORT_OF_A_LOOP : 0);
    if (effort <= MAX_EFFORT) return locateDefault(guard, route, root);
    const example = guard.path.slice(0, 200);
    throw new SandboxError(
      `its paths to protect lie too deep or behind too many links, such as ${example}; remove some`,
    );
  });
}

function stepsTo(path: string, links: Route['links']): number {
  return links.reduce((sum, { target }) => sum + STEPS_OF_A_LINK + target.split('/').length, path.split('/').length);
}

/** A command may have made that link, to shut the workspace down. */
function locateDefault(
  guard: Guard,
  { real, links }: Pick<LocatedGuard, 'real' | 'links'>,
  root: string,
): LocatedGuard[] {
  const { foundIn, protection, path } = guard;
  // Only a command that is running can have swapped that folder, and it has the file in its hands as it is.
  if (foundIn !== undefined && links.some((link) => isWithin(foundIn, link.path))) return [];
  if (real === undefined || (isWithin(root, real) && foundIn !== path)) {
    return protection === 'hidden' ? [] : [{ ...guard, real: undefined, links }];
  }
  const isTaken = protection !== 'hidden' || links.length === 0 || isLinkedSecret(basename(path), real, root);
  return isTaken ? [{ ...guard, real, links }] : [];
}

function isLinkedSecret(name: string, real: string, root: string): boolean {
  const { reached, stat } = lookAt(real);
  const isFolder = reached === real && stat?.isDirectory() === true;
  if (!isSecretName(name, isFolder)) return false;
  return isWithin(real, root) || isSecretName(basename(real), isFolder) || (!isFolder && real.endsWith('.env'));
}

function routeIfAny(path: string, follow = routeOf): Pick<LocatedGuard, 'real' | 'links'> {
  try {
    return follow(path);
  } catch (error) {
    if (!(error instanceof PathError)) throw error;
    return { real: undefined, links: firstLink(path) };
  }
}

/** Of a loop. */
function firstLink(path: string): Route['links'] {
  const { reached, stat } = lookAt(path);
  return stat?.isSymbolicLink() ? [{ path: reached, target: readlinkSync(reached) }] : [];
}

export interface Sight {
  /** The path itself, or else the nearest one above it that is there. */
  reached: string;
  stat: Stats | undefined;
  /** `reached` is a folder that cannot be entered, so the path may well be there. */
  isClosed: boolean;
}

export function lookAt(real: string): Sight {
  let isClosed = false;
  for (let reached = real; reached !== '/'; reached = dirname(reached)) {
    try {
      const stat = lstatSync(reached, { throwIfNoEntry: false });
      if (stat) return { reached, stat, isClosed };
    } catch (error) {
      isClosed ||= codeOf(error) === 'EACCES';
    }
  }
  return { reached: '/', stat: undefined, isClosed };
}
