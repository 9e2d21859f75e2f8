import { envSettings, findProgram, type Host, workingFolder } from '../../core/gate/host.ts';
import type { Snapshot } from '../../core/snapshot.ts';
import type { LintFacts } from './lint.ts';
import { plannedRuns } from './planned-runs.ts';

/** What the warnings about rules need to know of the machine. */
export function lintFacts(host: Host, snapshot: Snapshot): Required<LintFacts> {
  const cwd = workingFolder(host, snapshot.settings.exec.cwd);
  const env = envSettings(snapshot);
  const found = new Map<string, boolean>();
  return {
    isOnPath(name) {
      if (!found.has(name)) found.set(name, findProgram(host, name, cwd, env) !== undefined);
      return found.get(name) === true;
    },
    runsOf: (policy) => plannedRuns(host, { ...snapshot, policy }),
  };
}
