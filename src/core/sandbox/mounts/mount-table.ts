import { dirname } from 'node:path';
import { isWithin, type Route } from '../../paths/route.ts';

export type MountKind = 'read' | 'write' | 'empty' | 'hiddenFolder' | 'hiddenFile' | 'proc' | 'dev';

export interface Mount {
  /** Where it is inside. */
  path: string;
  kind: MountKind;
  /** What a `read` or `write` mount shows. It is the same path, but for a private home. */
  source: string;
  /** A running command could swap this path for a link at any moment, so it must not be followed on the machine. */
  isUnsettled?: true;
}

/** A sandbox's file system, by real paths. The deepest mount decides; at one path, the last that was set. */
export class MountTable {
  readonly #mounts = new Map<string, Mount>();
  readonly #links = new Map<string, string>();

  set(path: string, kind: MountKind, source = path): void {
    this.put({ path, kind, source });
  }

  put(mount: Mount): void {
    this.#mounts.set(mount.path, mount);
    if (mount.kind === 'hiddenFolder') for (const { path } of this.below(mount.path)) this.#mounts.delete(path);
  }

  /** The mount that decides what is seen there. */
  nearest(path: string): Mount | undefined {
    return this.#mounts.get(path) ?? this.around(path);
  }

  /** The same, but for a mount at the path itself. */
  around(path: string): Mount | undefined {
    return path === dirname(path) ? undefined : this.nearest(dirname(path));
  }

  below(folder: string): Mount[] {
    return [...this.#mounts.values()].filter(({ path }) => path !== folder && isWithin(path, folder));
  }

  kindAt(path: string): MountKind | undefined {
    return this.nearest(path)?.kind;
  }

  /** Whether the machine's own file is seen there. */
  shows(path: string): boolean {
    const kind = this.kindAt(path);
    return kind === 'read' || kind === 'write';
  }

  /** Makes the name that was followed lead to the same place inside. */
  follow({ real, links }: Route): string {
    for (const { path, target } of links) this.#links.set(path, target);
    return real;
  }

  /** Parents first. */
  mounts(): Mount[] {
    return this.#paths().flatMap((path) => this.#mounts.get(path) ?? []);
  }

  /** The links that no mount brings along. */
  links(): Route['links'] {
    const all = [...this.#links].map(([path, target]) => ({ path, target }));
    return all.filter(({ path }) => (this.kindAt(path) ?? 'empty') === 'empty');
  }

  #paths(): string[] {
    return [...this.#mounts.keys()].sort((a, b) => a.length - b.length);
  }
}
