// Turns guards into mounts. It only looks: what must be made for them, it lists.

import { accessSync, constants, type Stats } from 'node:fs';
import { dirname } from 'node:path';
import { isWithin } from '../../paths/route.ts';
import type { MountTable } from '../mounts/mount-table.ts';
import type { Guard, Placeholder } from './guard.ts';
import { type LocatedGuard, lookAt } from './locate.ts';
import type { KeptLink, MadePlaceholder } from './traces.ts';

export class GuardPlan {
  /** Parents first. */
  readonly placeholders = new Map<string, MadePlaceholder>();
  readonly links: KeptLink[] = [];
  readonly #table: MountTable;
  readonly #granted: readonly string[];

  /** It adds to the table. `granted` are the real paths of the `write` folders. */
  constructor(table: MountTable, granted: readonly string[], guards: readonly LocatedGuard[]) {
    this.#table = table;
    this.#granted = granted;
    // Outer ones first, since they may make the inner ones needless.
    const inOrder = guards.toSorted((a, b) => (a.real?.length ?? 0) - (b.real?.length ?? 0));
    const held = inOrder.filter((guard) => this.#add(guard) || guard.protection !== 'hidden');
    for (const { links, real, protection } of held) {
      for (const link of links.filter(({ path }) => this.#isWritable(path))) {
        this.links.push({ kind: 'link', ...link, real, protection });
        this.#pin(dirname(link.path));
      }
    }
  }

  /** Whether the path is in the command's reach. */
  #add({ real, protection, placeholder }: LocatedGuard): boolean {
    if (real === undefined || !(protection === 'hidden' ? this.#isShown(real) : this.#isWritable(real))) return false;
    const { reached, stat, isClosed } = lookAt(real);
    if (reached === real) this.#protect(real, protection, stat?.isDirectory() === true);
    // Its owner could open it again.
    else if (isClosed && this.#isWritable(reached))
      this.#protect(reached, protection === 'hidden' ? 'hidden' : 'readOnly', true);
    else if (!placeholder || !this.#isWritable(reached)) return false;
    // A file is in the way, and must stay there.
    else if (!stat?.isDirectory()) this.#pin(reached);
    else if (mayCreateIn(reached)) this.#reserve(real, reached, protection, placeholder);
    else if (isOurs(stat)) this.#protect(reached, 'readOnly', true);
    else this.#pin(reached);
    return true;
  }

  #reserve(real: string, existing: string, protection: Guard['protection'], placeholder: Placeholder): void {
    const missing: string[] = [];
    for (let parent = dirname(real); parent !== existing; parent = dirname(parent)) missing.unshift(parent);
    for (const path of missing) this.placeholders.set(path, { kind: 'placeholder', path, placeholder: 'folder' });
    this.placeholders.set(real, { kind: 'placeholder', path: real, placeholder });
    this.#protect(real, protection, placeholder === 'folder');
  }

  #protect(real: string, protection: Guard['protection'], isFolder: boolean): void {
    if (protection === 'hidden') this.#table.set(real, isFolder ? 'hiddenFolder' : 'hiddenFile');
    if (protection === 'readOnly') {
      const pins = this.#table
        .below(real)
        .filter(({ path, kind }) => kind === 'write' && !this.#granted.includes(path));
      for (const path of [real, ...pins.map((pin) => pin.path)]) this.#table.set(path, 'read');
    }
    this.#pin(protection === 'pinned' ? real : dirname(real));
  }

  /** A mount point cannot be renamed, so no command can move a folder aside, with what is guarded in it. */
  #pin(real: string): void {
    for (let path = real; path !== '/'; path = dirname(path)) {
      if (this.#isWritable(path) && this.#table.nearest(path)?.path !== path) this.#table.set(path, 'write');
    }
  }

  /** The private home is another folder than the machine's of that name. */
  #isShown(real: string): boolean {
    const mount = this.#table.nearest(real);
    return this.#table.shows(real) && mount?.source === mount?.path;
  }

  #isWritable(real: string): boolean {
    return this.#table.kindAt(real) === 'write' && isWithin(real, ...this.#granted);
  }
}

function mayCreateIn(folder: string): boolean {
  try {
    accessSync(folder, constants.W_OK);
    return true;
  } catch {
    return false;
  }
}

/** Then a command can change its mode. */
function isOurs({ uid }: Stats): boolean {
  return uid === process.getuid?.();
}
