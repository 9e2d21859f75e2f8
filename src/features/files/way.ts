// The way from the top of the disk to a place, a step at a time, each from the folder before it and through no link.

import { type BigIntStats, lstatSync, mkdirSync, rmdirSync } from 'node:fs';
import { basename, dirname, join } from 'node:path';
import { codeOf } from '../../base/errors/causes.ts';
import { pathChanged, wrongKind } from './errors.ts';
import { HeldFolder } from './held-folder.ts';
import { type Place, requireAccess } from './place.ts';

export class Way {
  readonly place: Place;
  /** The last folder on the way that exists. */
  folder = HeldFolder.top();
  /** The folders after that. */
  readonly #missing: string[];
  readonly #passed: HeldFolder[] = [];
  readonly #made: string[] = [];

  /** It must be released. */
  constructor(place: Place) {
    this.place = place;
    this.#missing = dirname(place.real).split('/').filter(Boolean);
    try {
      for (let name = this.#missing[0]; name !== undefined; name = this.#missing[0]) {
        const inner = this.#enter(name);
        if (!inner) break;
        this.folder.release();
        this.folder = inner;
        this.#missing.shift();
      }
      this.confirm();
    } catch (error) {
      this.release();
      throw error;
    }
  }

  get name(): string {
    return basename(this.place.real) || '.';
  }

  /** The path by which to reach the place, once its folder exists. */
  get target(): string {
    return this.folder.at(this.name);
  }

  /** What is at the place now, if anything. */
  look(): BigIntStats | undefined {
    return this.#missing.length > 0 ? undefined : lstatSync(this.target, { bigint: true, throwIfNoEntry: false });
  }

  confirm(): void {
    if (!this.folder.isInPlace()) throw pathChanged(this.place.path);
  }

  /** A folder may not be made where it could not be written, and the area's own is never made. */
  requireMakeable(): void {
    let real = this.folder.real;
    for (const name of this.#missing) {
      real = join(real, name);
      if (real.length <= this.place.area.root.length) throw pathChanged(this.place.path);
      requireAccess(this.place, real, 'write');
    }
  }

  /** They are removed again at the release, unless something has been put into them. */
  makeFolders(): void {
    for (const name of this.#missing.splice(0)) {
      try {
        mkdirSync(this.folder.at(name));
        this.#made.push(this.folder.at(name));
      } catch (error) {
        if (codeOf(error) !== 'EEXIST') throw error;
      }
      const inner = this.folder.enter(name);
      this.#passed.push(this.folder);
      this.folder = inner;
    }
  }

  release(): void {
    try {
      for (const folder of this.#made.toReversed()) rmdirSync(folder);
    } catch {
      // It is in use, and so are those above it.
    }
    for (const folder of [...this.#passed, this.folder]) folder.release();
  }

  #enter(name: string): HeldFolder | undefined {
    try {
      return this.folder.enter(name);
    } catch (error) {
      if (codeOf(error) === 'ENOENT') return undefined;
      if (codeOf(error) !== 'ENOTDIR' || !lstatSync(this.folder.at(name)).isFile()) throw error;
      const problem = `leads through ${JSON.stringify(name)}, which is a file`;
      throw wrongKind(this.place.path, problem, 'Send a path that has only folders before its last name.');
    }
  }
}

export async function onWay<Result>(place: Place, work: (way: Way) => Promise<Result>): Promise<Result> {
  const way = new Way(place);
  try {
    return await work(way);
  } finally {
    way.release();
  }
}
