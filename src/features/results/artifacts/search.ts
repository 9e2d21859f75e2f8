// Finds the files that patterns name. It goes by held folders and follows no link, since a command chose what is there.

import { opendir } from 'node:fs/promises';
import { join, relative } from 'node:path';
import { codeOf } from '../../../base/errors/causes.ts';
import type { HeldFolder } from '../../files/held-folder.ts';
import type { Place } from '../../files/place.ts';
import { Way } from '../../files/way.ts';
import { NotKept } from './errors.ts';
import { isArtifactName, MAX_FILES, MAX_SKIPPED, Pattern } from './names.ts';
import type { Reach } from './reach.ts';

const MAX_ENTRIES = 200_000;
const MAX_DEPTH = 32;

/** A `Dirent`, or what `lstat` gives. */
interface Kind {
  isFile(): boolean;
  isDirectory(): boolean;
}

export class Search {
  /** By their names as artifacts. */
  readonly files = new Map<string, Place>();
  /** What matched, and is no regular file or has a name that cannot be kept. */
  readonly skipped = new Set<string>();
  readonly unmatched: string[] = [];
  readonly #signal: AbortSignal;
  #entries = 0;
  #matches = 0;

  constructor(signal: AbortSignal) {
    this.#signal = signal;
  }

  async add(reach: Reach): Promise<void> {
    const before = this.#matches;
    const whole = Pattern.of(reach.pattern);
    const names = whole.fixedStart;
    const way = wayTo(placeOf(reach, names));
    try {
      const kind = way?.look();
      if (way && kind) await this.#visit(reach, way.folder, way.name, kind, names, whole.along(names));
    } finally {
      way?.release();
    }
    if (this.#matches === before) this.unmatched.push(reach.pattern);
  }

  /** `name` is in `parent`, and `names` lead to it from the job's folder. */
  async #visit(
    reach: Reach,
    parent: HeldFolder,
    name: string,
    kind: Kind,
    names: string[],
    pattern: Pattern,
  ): Promise<void> {
    const place = placeOf(reach, names);
    if (!pattern.isMatch && !kind.isDirectory()) return;
    if (reach.area.protectionAt(place.real) === 'hidden') return;
    if (kind.isDirectory() && !name.includes('\uFFFD')) {
      await this.#descend(reach, parent.enter(name), names, pattern);
    } else if (reach.wasShown(place.real)) {
      this.#take(names.join('/'), place, kind);
    }
  }

  async #descend(reach: Reach, folder: HeldFolder, names: string[], pattern: Pattern): Promise<void> {
    try {
      if (names.length >= MAX_DEPTH) throw tooWide(`go more than ${MAX_DEPTH} folders deep`);
      for await (const entry of await opendir(folder.at('.'))) {
        this.#signal.throwIfAborted();
        if (++this.#entries > MAX_ENTRIES) throw tooWide(`lead past more than ${MAX_ENTRIES} names`);
        const rest = pattern.after(entry.name);
        if (!rest.isHopeless) await this.#visit(reach, folder, entry.name, entry, [...names, entry.name], rest);
      }
      if (!folder.isInPlace()) throw new NotKept('a folder was moved during the search. Run the job again.');
    } finally {
      folder.release();
    }
  }

  #take(name: string, place: Place, kind: Kind): void {
    if (!kind.isFile() || !isArtifactName(name)) {
      if (this.skipped.size < MAX_SKIPPED) this.skipped.add([...name].slice(0, 200).join(''));
      return;
    }
    this.#matches++;
    if (!this.files.has(name)) this.files.set(name, place);
    if (this.files.size > MAX_FILES) {
      throw new NotKept(`more than ${MAX_FILES} files match. Have the job pack them into one archive.`);
    }
  }
}

function placeOf({ area, folder }: Reach, names: readonly string[]): Place {
  const real = join(folder, ...names);
  return { area, real, path: relative(area.root, real) };
}

function tooWide(problem: string): NotKept {
  return new NotKept(`the patterns ${problem}. Start them with the folder that holds the files, as in "dist/*.tgz".`);
}

/** Undefined if a link or a file is where the pattern has a folder. */
function wayTo(place: Place): Way | undefined {
  try {
    return new Way(place);
  } catch (error) {
    if (['ENOTDIR', 'not_a_file'].includes(codeOf(error) ?? '')) return undefined;
    throw error;
  }
}
