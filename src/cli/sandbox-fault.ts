import { messageOf } from '../base/errors/causes.ts';
import { type Host, searchPath } from '../core/gate/host.ts';
import { PathError } from '../core/paths/route.ts';
import { confinementOf, type SandboxTerms } from '../core/sandbox/confinement.ts';
import { SandboxError } from '../core/sandbox/confiner.ts';
import { Confiners } from '../core/sandbox/confiners.ts';
import type { Mount } from '../core/sandbox/mounts/mount-table.ts';
import { whenReady } from '../core/sandbox/preparations.ts';
import { configPathsOf, type Snapshot } from '../core/snapshot.ts';

/**
 * Tries sandboxes the way that the gate would. The result says why one cannot be had, if it cannot.
 * `isContested` tries one as if a running command could swap its folder.
 */
export function sandboxFaultFinder(
  host: Host,
  snapshot: Snapshot,
): (termsOf: () => SandboxTerms, how?: { isContested?: boolean }) => Promise<string | undefined> {
  const { variables } = host;
  const paths = configPathsOf(snapshot);
  const confiner = new Confiners({ searchPath: searchPath(host, []), variables, paths, onRefusedHost: () => {} });
  return async (termsOf, { isContested } = {}) => {
    try {
      const terms = termsOf();
      const confinement = await whenReady(() => confinementOf(host, snapshot, terms));
      const unsettled: Mount = { path: terms.cwd, kind: 'read', source: terms.cwd, isUnsettled: true };
      await confiner.check(isContested ? { ...confinement, guardMounts: [unsettled] } : confinement, terms.cwd);
      return undefined;
    } catch (error) {
      if (error instanceof SandboxError || error instanceof PathError) return messageOf(error);
      throw error;
    }
  };
}
