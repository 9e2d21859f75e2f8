import type { LaunchSpec } from '../process/launcher.ts';
import type { Confinement, Confiner, ConfinerParts } from './confiner.ts';
import { Preparations, whenReady } from './preparations.ts';

/** Hands each command to bubblewrap or to a container. Neither is loaded before it is needed. */
export class Confiners implements Confiner {
  readonly #parts: ConfinerParts;
  readonly #loaded = new Preparations<Confiner>();

  constructor(parts: ConfinerParts) {
    this.#parts = parts;
  }

  wrap(spec: LaunchSpec, confinement: Confinement): LaunchSpec {
    return this.#confinerFor(confinement).wrap(spec, confinement);
  }

  async check(confinement: Confinement, cwd: string): Promise<void> {
    const confiner = await whenReady(() => this.#confinerFor(confinement));
    await confiner.check(confinement, cwd);
  }

  /** Jobs that outlived the last server get their proxies back. Bubblewrap's networks see to that once they are loaded. */
  async resume(): Promise<void> {
    await whenReady(() => this.#confinerFor({ container: undefined }));
  }

  async close(): Promise<void> {
    await Promise.all((await this.#loaded.settled()).map((confiner) => confiner.close()));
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
