// A supervisor outlives an update, and would ignore a field of a launch that it does not know. It would then run
// something other than what was judged, or leak a secret. So it says which it knows, and gets no launch with another.
import type { LaunchSpec } from '../../../core/process/launcher.ts';
import type { Hello } from './protocol.ts';

const OF_FIRST_RELEASE = ['file', 'argv', 'cwd', 'env', 'pipeStdin'];

export const SPEC_FIELDS = Object.keys({
  file: true,
  argv: true,
  cwd: true,
  env: true,
  pipeStdin: true,
  terminal: true,
  pipe: true,
  secrets: true,
} satisfies Record<keyof LaunchSpec, true>);

export function fieldsUnknownTo({ specFields = OF_FIRST_RELEASE }: Hello, spec: LaunchSpec): string[] {
  const used = [spec, ...(spec.pipe ?? [])]
    .flatMap((stage) => Object.entries(stage))
    .filter(([, value]) => (Array.isArray(value) ? value.length > 0 : value !== undefined))
    .map(([name]) => name);
  return [...new Set(used)].filter((name) => !specFields.includes(name));
}
