import { type Host, searchPath } from '../gate/host.ts';
import { formatOf } from '../process/executable-format.ts';
import type { LaunchSpec } from '../process/launcher.ts';
import { MARK_VARIABLE } from '../process/run-mark.ts';
import type { Snapshot } from '../snapshot.ts';
import { explainingSandboxFaults } from './confinement.ts';
import { SandboxError } from './confiner.ts';
import type { Limits } from './settings.ts';
import { notAProgram, SystemTools, startSteps } from './start-steps.ts';
import { writableFolders } from './writable-folders.ts';

/** The same launch within those limits, for a command without a sandbox. It throws the refusal if they cannot be kept. */
export function withLimits(host: Host, snapshot: Snapshot, spec: LaunchSpec, limits: Limits): LaunchSpec {
  return explainingSandboxFaults(host, () => {
    const tools = toolsForLimits(host, snapshot);
    const format = formatOf(spec.file, spec.cwd);
    if (format === 'unknown') throw notAProgram(spec.file);
    const { argv, env } = startSteps(spec, { format, limits, advice: '', kept: [MARK_VARIABLE] }, tools);
    return { ...spec, file: argv[0] as string, argv, env };
  });
}

/** It throws a `SandboxError` if the machine lacks one. */
export function toolsForLimits(host: Host, snapshot: Snapshot): SystemTools {
  if (process.platform !== 'linux') {
    throw new SandboxError(`"limits" need Linux, and this is ${process.platform}; add a "container", or remove them`);
  }
  const tools = new SystemTools(searchPath(host, []), writableFolders(host, snapshot));
  tools.find('prlimit');
  tools.find('env');
  return tools;
}
