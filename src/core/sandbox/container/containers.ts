// Confines commands by Podman or Docker. Invariants: nothing is pulled; no word, variable or path of a command becomes
// an option of the runtime; and whatever a container cannot keep is refused by name.

import type { LaunchSpec } from '../../process/launcher.ts';
import { type Confinement, type Confiner, type ConfinerParts, SandboxError } from '../confiner.ts';
import { Preparations, whenReady } from '../preparations.ts';
import { requireKeepable } from './bounds.ts';
import { ask, type Client } from './client.ts';
import { findImage, type Image } from './image.ts';
import { removeLeftoverContainers } from './leftovers.ts';
import { type Makings, planContainer } from './plan.ts';
import { clientEnvironment, describeRuntime, findClient, type Runtime } from './runtime.ts';

/** An image may be removed or pulled anew, so what is known of it holds only briefly. */
const IMAGE_KNOWN_MS = 2000;
/** And for longer under a slow runtime, or the first stage of a pipeline would lapse before the last was looked up. */
const IMAGE_KNOWN_LOOKUPS = 10;

type KnownImage = Image & { knownUntil: number };

export class Containers implements Confiner {
  readonly #parts: ConfinerParts;
  readonly #runtimes = new Preparations<Runtime>();
  readonly #images = new Preparations<KnownImage>();

  constructor(parts: ConfinerParts) {
    this.#parts = parts;
  }

  wrap(spec: LaunchSpec, confinement: Confinement): LaunchSpec {
    return planContainer(this.#parts, this.#makingsOf(confinement), spec, confinement);
  }

  /** Runs one real container, for nothing less tells whether the runtime can. */
  async check(confinement: Confinement, cwd: string): Promise<void> {
    const { network, container } = confinement;
    requireKeepable(network);
    const trial = { file: 'cat', argv: ['cat'], cwd, env: {} };
    const { file, argv, env } = await whenReady(() => this.wrap(trial, { ...confinement, network: network === true }));
    const { fault } = await ask({ file, env, isPodman: false }, argv.slice(1));
    if (!fault) return;
    if (!fault.includes('was not found in the image')) throw new SandboxError(fault.replace(/^.*agent-exec: /, ''));
    if (typeof network !== 'object') return;
    throw new SandboxError(
      `the image ${container?.image} has no "cat", which holds a workspace's loopback; use another`,
    );
  }

  /** Each container has a keeper, which outlives the server if its job does. */
  async close(): Promise<void> {
    await Promise.all([this.#runtimes.settled(), this.#images.settled()]);
  }

  #makingsOf({ container: setting, network, untrusted }: Confinement): Makings {
    if (!setting) throw new SandboxError('it names no image');
    requireKeepable(network);
    const file = findClient(setting.runtime, this.#parts.searchPath, untrusted);
    const env = clientEnvironment(this.#parts, untrusted);
    const runtime = this.#runtimes.get(JSON.stringify([file, env.PATH]), async () => {
      const described = await describeRuntime(file, env, untrusted);
      await removeLeftoverContainers(this.#parts.paths);
      return described;
    });
    return { setting, runtime, image: this.#imageOf(runtime.client, setting.image) };
  }

  #imageOf(client: Client, name: string): Image {
    const key = JSON.stringify([client.file, name]);
    const image = this.#images.get(key, async () => {
      const start = performance.now();
      const found = await findImage(client, name);
      const now = performance.now();
      return { ...found, knownUntil: now + Math.max(IMAGE_KNOWN_MS, (now - start) * IMAGE_KNOWN_LOOKUPS) };
    });
    if (performance.now() < image.knownUntil) return image;
    this.#images.forget(key);
    return this.#imageOf(client, name);
  }
}
