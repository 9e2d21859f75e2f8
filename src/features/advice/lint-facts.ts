import { envGrants, findProgram, type Host, workingFolder } from '../../core/gate/host.ts';
import type { Snapshot } from '../../core/snapshot.ts';
import type { LintFacts } from './lint.ts';
import { plannedRuns } from './planned-runs.ts';

/** What the warnings about rules need to know of the machine. */
export function lintFacts(host: Host, snapshot: Snapshot): Required<LintFacts> {
  const cwd = workingFolder(host, snapshot.settings.exec.cwd);
  const grants = envGrants(snapshot, undefined);
  const found = new Map<string, boolean>();
  return {
    isOnPath(name) {
      if (!found.has(name)) found.set(name, findProgram(host, name, cwd, grants) !== undefined);
      return found.get(name) === true;
    },
    runsOf: (policy) => plannedRuns(host, { ...snapshot, policy }),
  };
}
