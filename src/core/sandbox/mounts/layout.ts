// Invariants: mounts are made by real path, so no link gets round one; and what is hidden or guarded is set last of all.

import { existsSync, mkdirSync, statSync, writeFileSync } from 'node:fs';
import { dirname } from 'node:path';
import { messageOf } from '../../../base/errors/causes.ts';
import { fixedRoute, isWithin, movableLink, type Route, routesOfOneMoment } from '../../paths/route.ts';
import { HOME_INSIDE } from '../../workspace/workspace.ts';
import { type Confinement, type HiddenPath, SandboxError } from '../confiner.ts';
import { MountTable } from './mount-table.ts';
import { SYSTEM_FOLDERS } from './system-folders.ts';

/** Root owns these, so it needs no capability to read them. */
const SYSTEM_SECRETS = ['/etc/shadow', '/etc/shadow-', '/etc/gshadow', '/etc/gshadow-', '/etc/ssl/private'].concat(
  ['rsa', 'ecdsa', 'ed25519'].map((type) => `/etc/ssh/ssh_host_${type}_key`),
);
const TEMPORARY = ['/tmp', '/var/tmp'];
const RUNTIME = ['/run', '/var/run'];

/** A container gets only what was granted, since its image brings the rest. */
export function layOut(confinement: Confinement, cwd: string): MountTable {
  const { untrusted, container, workspace, needed } = confinement;
  const routeOf = routesOfOneMoment();
  const hidden: HiddenPath[] = [...confinement.hidden, ...SYSTEM_SECRETS.map((path) => ({ path }))];
  const secret = hidden.map(({ path }) => routeOf(path).real);
  const closed = [...secret, ...RUNTIME.map((path) => routeOf(path).real), '/proc', '/dev'];
  const table = new MountTable();
  const home = table.follow(routeOf(confinement.home));
  const reach = (path: string): string => table.follow(fixedRoute(path, untrusted));
  const show = (real: string): void => {
    if (!table.shows(real)) table.set(real, 'read');
  };

  if (!container) {
    if (home !== '/' && existsSync(home)) table.set(home, 'empty');
    for (const path of [...TEMPORARY, ...RUNTIME].filter(existsSync)) table.set(table.follow(routeOf(path)), 'empty');
    for (const path of SYSTEM_FOLDERS.filter(existsSync)) show(table.follow(routeOf(path)));
    table.set('/proc', 'proc');
    table.set('/dev', 'dev');
  }
  if (workspace) table.set(HOME_INSIDE, 'write', workspace.privateHome);

  for (const access of ['read', 'write'] as const) {
    for (const path of confinement[access]) {
      const real = reach(path);
      if (!existsSync(real)) throw new SandboxError(`its "${access}" folder ${path} does not exist; create it`);
      if (isWithin(real, ...closed)) throw new SandboxError(`its "${access}" folder ${path} is always hidden`);
      table.set(real, access);
    }
  }

  // That the server happened to start in the home, above it or in /tmp is no reason to uncover them.
  const staysCovered = (folder: string): boolean =>
    [home, ...TEMPORARY].some((path) => isWithin(path, folder)) || isWithin(folder, ...closed);
  const work = reach(confinement.workFolder);
  if (!staysCovered(work)) show(work);
  const start = reach(cwd);
  if (!table.shows(start) && !staysCovered(start)) {
    throw new SandboxError(`a plugin's rule cannot uncover its folder ${cwd}; add that to exec.sandbox.read`);
  }
  if (start !== '/' && !table.shows(start) && !isWithin(start, '/proc', '/dev')) table.set(start, 'empty');

  // The resolver's file is often a link into /run.
  for (const path of [
    ...needed,
    ...(confinement.network === true && !container ? ['/etc/resolv.conf'].filter(existsSync) : []),
  ]) {
    const route = routeOf(path);
    if (isWithin(route.real, ...secret)) throw new SandboxError(`${path} is in a hidden folder; move it out`);
    table.follow(route);
    if (!movableLink(route, untrusted)) show(route.real);
  }

  for (const path of confinement.readOnly) keepReadOnly(table, routeOf(path));
  for (const entry of hidden) hide(table, routeOf(entry.path), entry.reserve);
  for (const mount of confinement.guardMounts ?? []) table.put(mount);
  return table;
}

function keepReadOnly(table: MountTable, route: Route): void {
  requireFixedLinks(table, route);
  if (table.kindAt(route.real) !== 'write' || !existsSync(route.real)) return;
  table.set(route.real, 'read');
  pinParents(table, route);
}

function hide(table: MountTable, route: Route, reserve?: HiddenPath['reserve']): void {
  const { real } = route;
  requireFixedLinks(table, route);
  if (table.shows(real) && reserve && !existsSync(real)) create(real, reserve);
  if (table.shows(real) && existsSync(real)) {
    table.set(real, statSync(real).isDirectory() ? 'hiddenFolder' : 'hiddenFile');
  }
  pinParents(table, route);
}

function requireFixedLinks(table: MountTable, { links }: Route): void {
  const link = links.find((step) => table.kindAt(step.path) === 'write');
  if (link) throw new SandboxError(`a command could replace the link ${link.path}; narrow the "write" folders`);
}

/** A mount point cannot be renamed, so no command can move a parent aside and put its own files there. */
function pinParents(table: MountTable, { real, links }: Route): void {
  for (const way of [real, ...links.map((step) => step.path)]) {
    for (let parent = dirname(way); parent !== '/'; parent = dirname(parent)) {
      if (table.kindAt(parent) === 'write' && existsSync(parent)) table.set(parent, 'write');
    }
  }
}

function create(path: string, kind: 'folder' | 'file'): void {
  try {
    mkdirSync(kind === 'folder' ? path : dirname(path), { recursive: true, mode: 0o700 });
    if (kind === 'file') writeFileSync(path, '', { flag: 'a', mode: 0o600 });
  } catch (error) {
    throw new SandboxError(`${path} must exist to be hidden, and cannot be created: ${messageOf(error)}`);
  }
}
