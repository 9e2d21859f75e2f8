// A folder that stays the same one, whatever a command does to its path.
// Only Linux can name an open folder. Elsewhere the path is used, and looked at again before each use.

import { closeSync, constants, lstatSync, openSync, readlinkSync, realpathSync } from 'node:fs';
import { join } from 'node:path';
import { looseName } from '../../core/paths/loose-name.ts';

/** Linux's flag for holding a folder that we may enter but not list. */
const O_PATH = 0o10000000;
/** The flag of macOS that refuses a link anywhere in the path. It cannot be joined with O_NOFOLLOW. */
const O_NOFOLLOW_ANY = 0x20000000;
const HOLD = O_PATH | constants.O_DIRECTORY | constants.O_NOFOLLOW;

/** For opening a file in a held folder: it follows no link, and does not wait for the other end of a FIFO. */
export const OPEN_SAFELY =
  (process.platform === 'darwin' ? O_NOFOLLOW_ANY : constants.O_NOFOLLOW) | constants.O_NONBLOCK | constants.O_NOCTTY;

export class HeldFolder {
  /** Where it was found. */
  readonly real: string;
  readonly #descriptor: number | undefined;

  private constructor(real: string, descriptor: number | undefined) {
    this.real = real;
    this.#descriptor = descriptor;
  }

  static top(): HeldFolder {
    return new HeldFolder('/', process.platform === 'linux' ? openSync('/', HOLD) : undefined);
  }

  /** The path by which to reach one name in it. */
  at(name: string): string {
    return this.#descriptor === undefined ? join(this.real, name) : `/proc/self/fd/${this.#descriptor}/${name}`;
  }

  /** It throws ENOTDIR for a link, as for a file. */
  enter(name: string): HeldFolder {
    const real = join(this.real, name);
    if (this.#descriptor !== undefined) return new HeldFolder(real, openSync(this.at(name), HOLD));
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
