// A folder that stays the same one, whatever a command does to its path.
// Only Linux can name an open folder. Elsewhere the path is used, and looked at again before each use.

import { closeSync, lstatSync, openSync, readlinkSync, realpathSync } from 'node:fs';
import { join } from 'node:path';
import { looseName } from '../../core/paths/loose-name.ts';
import { HOLD_FOLDER } from '../../core/paths/open-flags.ts';

export class HeldFolder {
  /** Where it was found. */
  readonly real: string;
  readonly #descriptor: number | undefined;

  private constructor(real: string, descriptor: number | undefined) {
    this.real = real;
    this.#descriptor = descriptor;
  }

  static top(): HeldFolder {
    return new HeldFolder('/', process.platform === 'linux' ? openSync('/', HOLD_FOLDER) : undefined);
  }

  /** The path by which to reach one name in it. */
  at(name: string): string {
    return this.#descriptor === undefined ? join(this.real, name) : `/proc/self/fd/${this.#descriptor}/${name}`;
  }

  /** It throws ENOTDIR for a link, as for a file. */
  enter(name: string): HeldFolder {
    const real = join(this.real, name);
    if (this.#descriptor !== undefined) return new HeldFolder(real, openSync(this.at(name), HOLD_FOLDER));
    if (lstatSync(real).isDirectory()) return new HeldFolder(real, undefined);
    throw Object.assign(new Error(`${real} is not a folder`), { code: 'ENOTDIR' });
  }

  /** What was allowed for its path says nothing of the place to which it has been moved. */
  isInPlace(): boolean {
    const now =
      this.#descriptor === undefined ? realpathSync(this.real) : readlinkSync(`/proc/self/fd/${this.#descriptor}`);
    return looseName(now) === looseName(this.real);
  }

  release(): void {
    if (this.#descriptor !== undefined) closeSync(this.#descriptor);
  }
}
