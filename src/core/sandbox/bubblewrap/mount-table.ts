import { isWithin, type Route } from '../../paths/route.ts';

type MountKind = 'read' | 'write' | 'empty' | 'hiddenFolder' | 'hiddenFile' | 'proc' | 'dev';

const OPTIONS: Record<MountKind, (path: string) => string[]> = {
  read: (path) => ['--ro-bind', path, path],
  write: (path) => ['--bind', path, path],
  empty: (path) => ['--tmpfs', path],
  hiddenFolder: (path) => ['--tmpfs', path, '--remount-ro', path],
  hiddenFile: (path) => ['--ro-bind', '/dev/null', path],
  // Root needs no capability to write the kernel's settings in /proc/sys.
  proc: (path) => ['--proc', path, '--remount-ro', path],
  dev: (path) => ['--dev', path],
};

/** A sandbox's file system, by real paths. The deepest mount decides; at one path, the last that was set. */
export class MountTable {
  readonly #mounts = new Map<string, MountKind>();
  readonly #links = new Map<string, string>();

  set(path: string, kind: MountKind): void {
    this.#mounts.set(path, kind);
  }

  kindAt(path: string): MountKind | undefined {
    const nearest = this.#paths().findLast((mount) => isWithin(path, mount));
    return nearest === undefined ? undefined : this.#mounts.get(nearest);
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

  toOptions(): string[] {
    const mounts = this.#paths().flatMap((path) => OPTIONS[this.#mounts.get(path) as MountKind](path));
    const links = [...this.#links]
      .filter(([path]) => (this.kindAt(path) ?? 'empty') === 'empty')
      .flatMap(([path, target]) => ['--symlink', target, path]);
    return [...mounts, ...links, ...(this.#mounts.has('/') ? [] : ['--remount-ro', '/'])];
  }

  /** Parents first. */
  #paths(): string[] {
    return [...this.#mounts.keys()].sort((a, b) => a.length - b.length);
  }
}
