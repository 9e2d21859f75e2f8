// From the path that was sent to the real path that it means, and whether that may be touched.
// What is found here may be untrue a moment later, so it is only ever opened through `Way`, which follows no link.

import { basename, dirname, join } from 'node:path';
import type { ApiError } from '../../base/errors/api-error.ts';
import { isWithin, PathError, type Route, routeThrough } from '../../core/paths/route.ts';
import { fileError, invalidPath, isFolder, quoted, wrongKind } from './errors.ts';
import type { Area } from './open-area.ts';

const MAX_PATH_BYTES = 2048;
const MAX_NAME_BYTES = 255;
const MAX_NAMES = 100;

export type Intent = 'read' | 'write' | 'delete';

export interface Place {
  area: Area;
  /** As it was sent. */
  path: string;
  real: string;
}

export function findPlace(area: Area, path: string, intent: Intent): Place {
  const sent = join(area.root, ...namesIn(area, path));
  if (intent !== 'read') requireWritableArea(area);
  if (intent === 'write' && (sent === area.root || path.endsWith('/'))) throw isFolder(path);
  if (intent === 'delete' && sent === area.root) throw invalidPath('is the area itself', 'Name something in it.');

  // A link is deleted itself, and not what it points to.
  const route = follow(area, path, intent === 'delete' ? dirname(sent) : sent);
  const place = { area, path, real: intent === 'delete' ? join(route.real, basename(sent)) : route.real };
  for (const link of route.links) if (isWithin(link.path, area.root)) requireAccess(place, link.path, 'read');
  if (!isWithin(route.real, area.root)) throw outside(area, path, 'leads through a link out of');
  requireAccess(place, place.real, intent);
  if (intent === 'write' && place.real === area.root) throw isFolder(path);
  if (intent !== 'read' && area.protectionAt(place.real) === 'pinned') throw pinned(path, intent);
  return place;
}

function pinned(path: string, intent: Intent): ApiError {
  if (intent === 'write') return wrongKind(path, "is a folder's place", "Add a file's name to the path.");
  const message = `${quoted(path)} lies on the way to a protected path`;
  return fileError(403, 'path_read_only', message, 'It cannot be removed. If it must go, ask the operator.');
}

/** `real` is the place itself, or something on the way to it. */
export function requireAccess({ area, path }: Place, real: string, intent: Intent): void {
  const protection = area.protectionAt(real);
  const hint = 'Do not work around this. If you need it, ask the operator.';
  if (protection === 'hidden') throw fileError(403, 'path_hidden', `${quoted(path)} is hidden`, hint);
  if (protection === 'readOnly' && intent !== 'read')
    throw fileError(403, 'path_read_only', `${quoted(path)} is read-only`, hint);
}

function requireWritableArea({ name, write }: Area): void {
  if (write) return;
  const hint = 'You can only read there. If you need to write, ask the operator.';
  throw fileError(403, 'path_read_only', `the area "${name}" is read-only`, hint);
}

function namesIn(area: Area, path: string): string[] {
  if (/[\0\p{Surrogate}]/u.test(path)) throw invalidPath('holds a NUL or half of a character', 'Send it without that.');
  const isAbsolute = path.startsWith('/');
  if (isAbsolute && !isWithin(path, area.root)) throw outside(area, path, 'lies outside');
  const names = (isAbsolute ? path.slice(area.root.length) : path).split('/').filter((name) => name && name !== '.');
  if (names.includes('..')) throw outside(area, path, 'has "..", which could lead out of');
  const isTooLong =
    Buffer.byteLength(path) > MAX_PATH_BYTES ||
    names.length > MAX_NAMES ||
    names.some((name) => Buffer.byteLength(name) > MAX_NAME_BYTES);
  if (!isTooLong) return names;
  throw invalidPath(
    'is too long',
    `Send at most ${MAX_PATH_BYTES} bytes, in ${MAX_NAMES} names of up to ${MAX_NAME_BYTES} bytes each.`,
  );
}

/** Nothing outside the area is looked at, so no answer tells what is there. */
function follow({ root, rootLinks }: Area, path: string, start: string): Route {
  try {
    return routeThrough(start, (step) => (isWithin(step, root) || rootLinks.includes(step) ? step : undefined));
  } catch (error) {
    if (!(error instanceof PathError)) throw error;
    throw invalidPath(`${quoted(path)} has a link that cannot be followed`, "Send the file's own path.");
  }
}

function outside({ name }: Area, path: string, problem: string): ApiError {
  const hint = `Send a path that starts at the area's folder and stays in it, such as "notes/a.txt".`;
  return fileError(403, 'path_outside_area', `${quoted(path)} ${problem} the area "${name}"`, hint);
}
