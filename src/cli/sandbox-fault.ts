import { messageOf } from '../base/errors/causes.ts';
import { type Host, searchPath } from '../core/gate/host.ts';
import { PathError } from '../core/paths/route.ts';
import { confinementOf, type SandboxTerms } from '../core/sandbox/confinement.ts';
import { SandboxError } from '../core/sandbox/confiner.ts';
import { Confiners } from '../core/sandbox/confiners.ts';
import { whenReady } from '../core/sandbox/preparations.ts';
import { configPathsOf, type Snapshot } from '../core/snapshot.ts';

/** Tries sandboxes the way that the gate would. The result says why one cannot be had, if it cannot. */
export function sandboxFaultFinder(
  host: Host,
  snapshot: Snapshot,
): (termsOf: () => SandboxTerms) => Promise<string | undefined> {
  const { variables } = host;
  const paths = configPathsOf(snapshot);
  const confiner = new Confiners({ searchPath: searchPath(host, []), variables, paths, onRefusedHost: () => {} });
  return async (termsOf) => {
    try {
      const terms = termsOf();
      await confiner.check(await whenReady(() => confinementOf(host, snapshot, terms)), terms.cwd);
      return undefined;
    } catch (error) {
      if (error instanceof SandboxError || error instanceof PathError) return messageOf(error);
      throw error;
    }
  };
}
