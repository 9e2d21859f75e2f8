import { realpathSync } from 'node:fs';
import { basename } from 'node:path';

/** One file that is many programs, each by the name that it is called with. */
const MULTI_CALL_FILES = ['busybox', 'toybox', 'coreutils', 'snap', 'rustup', 'mise', 'volta-shim', 'ccache'];
const RESOLVE_AGAIN_MS = 1000;

/** Finds what is kept for a program, however the program is spelt: by name, by path or through a link. */
export class ProgramIndex<Item> {
  readonly #commands = new Map<Item, string>();
  readonly #byName = new Map<string, Item>();
  readonly #resolve: (command: string, item: Item) => string | undefined;
  #byFile = new Map<string, Item[]>();
  #resolvedAt = Number.NEGATIVE_INFINITY;

  constructor(resolve: (command: string, item: Item) => string | undefined) {
    this.#resolve = resolve;
  }

  add(command: string, item: Item): void {
    this.#commands.set(item, command);
    this.#byName.set(basename(command), item);
  }

  find(name: string, program: string | undefined): Item | undefined {
    if (this.#commands.size === 0) return undefined;
    const named = this.#byName.get(basename(name));
    const file = ownFile(program);
    if (!file) return named;
    // The file counts for more than the name, which a link can borrow.
    const sameFile = this.#files().get(file) ?? [];
    return sameFile.find((item) => item === named) ?? sameFile[0] ?? this.#byName.get(basename(file)) ?? named;
  }

  /** Programs are installed and upgraded while the server runs, but a search for each is too much for every request. */
  #files(): ReadonlyMap<string, Item[]> {
    if (performance.now() - this.#resolvedAt < RESOLVE_AGAIN_MS) return this.#byFile;
    this.#resolvedAt = performance.now();
    this.#byFile = new Map();
    for (const [item, command] of this.#commands) {
      const file = ownFile(this.#resolve(command, item));
      if (file) this.#byFile.set(file, [...(this.#byFile.get(file) ?? []), item]);
    }
    return this.#byFile;
  }
}

/** The file behind a program, if that tells it from other programs. */
function ownFile(program: string | undefined): string | undefined {
  try {
    const file = program && realpathSync.native(program);
    return file && !MULTI_CALL_FILES.includes(basename(file)) ? file : undefined;
  } catch {
    return undefined;
  }
}
