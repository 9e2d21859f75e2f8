import { existsSync } from 'node:fs';
import type { LaunchSpec } from '../process/launcher.ts';
import type { Confinement, Confiner, ConfinerParts } from './confiner.ts';
import type { Guards } from './guards/guards.ts';
import { Preparations, whenReady } from './preparations.ts';

/** Hands each command to bubblewrap or to a container. Neither is loaded before it is needed. */
export class Confiners implements Confiner {
  readonly #parts: ConfinerParts;
  readonly #loaded = new Preparations<Confiner>();
  readonly #guards = new Preparations<Guards>();

  constructor(parts: ConfinerParts) {
    this.#parts = parts;
  }

  wrap(spec: LaunchSpec, confinement: Confinement): LaunchSpec {
    const confiner = this.#confinerFor(confinement);
    const { guards } = confinement;
    return confiner.wrap(spec, guards ? this.#loadedGuards().apply(confinement, guards, spec.cwd) : confinement);
  }

  async check(confinement: Confinement, cwd: string): Promise<void> {
    const confiner = await whenReady(() => this.#confinerFor(confinement));
    await confiner.check(confinement, cwd);
    const { guards } = confinement;
    if (!guards) return;
    const { layOutGuards } = await import('./guards/guarded-layout.ts');
    await whenReady(() => layOutGuards(confinement, guards, cwd, []));
  }

  /** Clears away the placeholders that no command needs, and the others later. `closed` is a workspace that has ended. */
  async sweep(closed?: string): Promise<void> {
    if (!existsSync(this.#parts.paths.guardsFile)) return;
    const guards = await whenReady(() => this.#loadedGuards());
    guards.watch();
    guards.sweep(({ workspace }) => closed !== undefined && workspace === closed);
  }

  /** Jobs that outlived the last server get their proxies back. Bubblewrap's networks see to that once they are loaded. */
  async resume(): Promise<void> {
    await whenReady(() => this.#confinerFor({ container: undefined }));
  }

  async close(): Promise<void> {
    for (const guards of await this.#guards.settled()) guards.close();
    await Promise.all((await this.#loaded.settled()).map((confiner) => confiner.close()));
  }

  #loadedGuards(): Guards {
    return this.#guards.get('guards', async () => new (await import('./guards/guards.ts')).Guards(this.#parts));
  }

  #confinerFor({ container }: Pick<Confinement, 'container'>): Confiner {
    if (container) {
      return this.#loaded.get('container', async () => {
        const { Containers } = await import('./container/containers.ts');
        return new Containers(this.#parts);
      });
    }
    return this.#loaded.get('bubblewrap', async () => {
      const { Bubblewrap } = await import('./bubblewrap/bubblewrap.ts');
      return new Bubblewrap(this.#parts);
    });
  }
}
