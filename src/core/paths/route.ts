// The one piece of code that follows symbolic links: for the rules, for a sandbox's mounts, and for the server's writes.
import { lstatSync, readlinkSync } from 'node:fs';
import { basename, dirname } from 'node:path';
import { codeOf } from '../../base/errors/causes.ts';
import { isInside, type RealPath } from '../policy/file-facts.ts';

const MAX_LINKS = 40;
const LONGEST_NAME = 255;
/** The server does nothing else while it follows links, and a command can make them lead through 80,000 names. */
const MAX_LOOKS = 500;
/** Links that the server and a command would follow to different places. `root` is the same for both. */
const OWN_LINK = /^(?:\/task\/\d+)?\/(?:cwd|fd\/(\d+))$/;

type Entry = 'missing' | 'no link' | { target: string };

/** Where a path leads, and the symbolic links on the way there. Its end need not exist. */
export interface Route {
  real: string;
  links: { path: string; target: string }[];
}

/** A path that cannot be followed, or may not be. */
export class PathError extends Error {}

/** `path` is absolute. It throws a `PathError` if nobody can tell where that leads. */
export function routeOf(path: string): Route {
  return walk(path, readEntry);
}

/** The same in another file system, such as a sandbox's. `outside` says where the machine has a path of it, if at all. */
export function routeThrough(path: string, outside: (path: string) => string | undefined): Route {
  let looks = 0;
  return walk(path, (step) => {
    const place = outside(step);
    if (place === undefined) return 'no link';
    if (++looks > MAX_LOOKS) throw new PathError(`${path} leads through over ${MAX_LOOKS} names`);
    return readEntry(place);
  });
}

export function realPath(path: string): string {
  return routeOf(path).real;
}

export function realPathsOfOneMoment(): RealPath {
  const routeNow = routesOfOneMoment();
  return (path) => routeNow(path).real;
}

/** A `routeOf` that looks at each folder only once. Links change, so it must not outlive one decision. */
export function routesOfOneMoment(): (path: string) => Route {
  const entries = new Map<string, Entry>();
  const entryAt = (path: string): Entry => {
    const entry = entries.get(path) ?? readEntry(path);
    entries.set(path, entry);
    return entry;
  };
  return (path) => walk(path, entryAt);
}

export function isWithin(path: string, ...folders: readonly string[]): boolean {
  return folders.some((folder) => isInside(path, folder));
}

/** The first link on a route that a command could point elsewhere. */
export function movableLink({ links }: Route, writable: readonly string[]): string | undefined {
  return links.find(({ path }) => isWithin(path, ...writable))?.path;
}

/** The route of a path that no command can have redirected. */
export function fixedRoute(path: string, writable: readonly string[]): Route {
  const route = routeOf(path);
  const link = movableLink(route, writable);
  if (!link) return route;
  throw new PathError(`${path} leads through the link ${link}, which a command could replace; use the real path`);
}

// Step by step, as the kernel does: `link/..` is the target's parent, and a dangling link still leads somewhere.
function walk(path: string, entryAt: (path: string) => Entry): Route {
  const ahead = path.split('/').reverse();
  const links: Route['links'] = [];
  let reached = '/';
  let missingSteps = 0;
  let ownProcess: string | undefined;
  for (let step = ahead.pop(); step !== undefined; step = ahead.pop()) {
    if (step === '' || step === '.') continue;
    if (step === '..') {
      reached = dirname(reached);
      missingSteps = Math.max(0, missingSteps - 1);
      continue;
    }
    const next: string = reached === '/' ? `/${step}` : `${reached}/${step}`;
    const own = ownProcess && next.startsWith(ownProcess) && OWN_LINK.exec(next.slice(ownProcess.length));
    if (own) {
      if (own[1] !== undefined && ahead.length === 0) return { real: `/dev/fd/${own[1]}`, links };
      throw new PathError(`${path} leads elsewhere for each process`);
    }
    const entry = missingSteps > 0 ? 'missing' : entryAt(next);
    if (typeof entry === 'string') {
      if (entry === 'missing') missingSteps++;
      reached = next;
      continue;
    }
    const { target } = entry;
    if (target.includes('\uFFFD')) throw new PathError(`the target of the link ${next} is not UTF-8`);
    if (links.push({ path: next, target }) > MAX_LINKS) throw new PathError(`${path} is a loop of links`);
    if (next === '/proc/self' || next === '/proc/thread-self') ownProcess = `/proc/${target.split('/')[0]}`;
    if (target.startsWith('/')) reached = '/';
    ahead.push(...target.split('/').reverse());
  }
  return { real: reached, links };
}

function readEntry(path: string): Entry {
  try {
    const stat = lstatSync(path, { throwIfNoEntry: false });
    if (!stat) return 'missing';
    return stat.isSymbolicLink() ? { target: readlinkSync(path) } : 'no link';
  } catch (error) {
    // Through links, the kernel reaches folders whose whole path is too long to ask about.
    if (codeOf(error) === 'ENAMETOOLONG' && Buffer.byteLength(basename(path)) <= LONGEST_NAME) {
      throw new PathError(`${path.slice(0, LONGEST_NAME)}… lies too deep to be followed`);
    }
    return 'missing';
  }
}
