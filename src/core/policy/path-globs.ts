import { posix } from 'node:path';
import type Micromatch from 'micromatch';
import { micromatch } from '../../base/system/glob-library.ts';
import { isInside, joinPath, type Probe } from './file-facts.ts';
import { meteredRegex } from './regex-shape.ts';
import { RuleFault } from './syntax.ts';

/** Whether a resolved path is among the globs. Relative globs start at `folder`. */
type PathTest = (real: string, folder: string, probe: Probe) => boolean;

/** Stands for the folder where a glob starts, whose own name may hold characters that are special in a glob. */
const START = '/start';

export function compilePathGlobs(globs: readonly string[], home: string): PathTest {
  const tests = globs.map((glob) => compilePathGlob(glob, home));
  return (real, folder, probe) => tests.some((test) => test(real, folder, probe));
}

/** For a refusal. A relative glob says nothing without the folder where it starts. */
export function describePathGlobs(globs: readonly string[], folder: string): string {
  if (globs.length === 0) return 'none';
  return globs.map((glob) => describePathGlob(glob, folder)).join(', ');
}

function describePathGlob(glob: string, folder: string): string {
  if (glob === '**') return `what is inside ${folder}`;
  return glob.startsWith('/') || startsAtHome(glob) ? glob : posix.join(folder, glob);
}

function startsAtHome(glob: string): boolean {
  return glob === '~' || glob.startsWith('~/');
}

function compilePathGlob(glob: string, home: string): PathTest {
  if (glob.startsWith('!')) {
    throw new RuleFault(`the glob "${glob}" would permit every other path; list what is permitted instead`);
  }
  const segments = glob.split('/').filter((segment) => segment !== '' && segment !== '.');
  let start = glob.startsWith('/') ? '/' : '';
  if (startsAtHome(glob)) {
    segments.shift();
    start = joinPath(home, '');
  }
  while (segments[0] === '..') start += `${segments.shift()}/`;
  if (segments.includes('..')) throw new RuleFault(`the glob "${glob}" can never match; write it without ".."`);
  const test = meteredRegex(globRegex([START, ...segments].join('/'), glob));
  return (real, folder, probe) => {
    // Only the start is resolved. Following a link that the glob names would let whoever makes it move the fence.
    const root = start === '/' ? start : probe.realPath(start === '' ? folder : joinPath(folder, start));
    if (!isInside(real, root)) return false;
    return test(real === root ? START : `${START}/${real.slice(joinPath(root, '').length)}`, probe.spend);
  };
}

function globRegex(pattern: string, written: string): RegExp {
  try {
    // Without `debug`, a broken glob becomes a regex that silently matches nothing.
    return micromatch().makeRe(pattern, { dot: true, debug: true } as Micromatch.Options);
  } catch {
    throw new RuleFault(`"${written}" is not a valid glob`);
  }
}
