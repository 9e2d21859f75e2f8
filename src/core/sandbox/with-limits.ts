import { formatOf } from '../process/executable-format.ts';
import type { LaunchSpec } from '../process/launcher.ts';
import { MARK_VARIABLE } from '../process/run-mark.ts';
import { SandboxError } from './confiner.ts';
import type { Limits } from './settings.ts';
import { notAProgram, SystemTools, startSteps } from './start-steps.ts';

/** The same launch within those limits, for a command without a sandbox. It throws a `SandboxError` or a `PathError`. */
export function withLimits(
  spec: LaunchSpec,
  limits: Limits,
  searchPath: string,
  untrusted: readonly string[],
): LaunchSpec {
  if (process.platform !== 'linux') {
    throw new SandboxError(`"limits" need Linux, and this is ${process.platform}; add a "container", or remove them`);
  }
  const format = formatOf(spec.file, spec.cwd);
  if (format === 'unknown') throw notAProgram(spec.file);
  const terms = { format, limits, advice: '', kept: [MARK_VARIABLE] };
  const { argv, env } = startSteps(spec, terms, new SystemTools(searchPath, untrusted));
  return { ...spec, file: argv[0] as string, argv, env };
}
