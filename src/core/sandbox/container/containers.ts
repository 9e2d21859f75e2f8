import type { LaunchSpec } from '../../process/launcher.ts';
import { type Confinement, type Confiner, type ConfinerParts, SandboxError } from '../confiner.ts';

export class Containers implements Confiner {
  constructor(_parts: ConfinerParts) {}

  wrap(_spec: LaunchSpec, _confinement: Confinement): LaunchSpec {
    throw new SandboxError('no container runtime is supported yet');
  }

  async check(_confinement: Confinement, _cwd: string): Promise<void> {
    throw new SandboxError('no container runtime is supported yet');
  }

  async close(): Promise<void> {}
}
