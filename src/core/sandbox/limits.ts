import type { Limits } from './settings.ts';

const LIMIT_NAMES = ['memory', 'cpuTime', 'fileSize', 'processes'] as const;

/** Where several settings bound one command, the lowest of each holds. Undefined if none sets any. */
export function lowestLimits(all: readonly (Limits | undefined)[]): Limits | undefined {
  let lowest: Limits | undefined;
  for (const name of LIMIT_NAMES) {
    const values = all.flatMap((limits) => limits?.[name] ?? []);
    if (values.length > 0) lowest = { ...lowest, [name]: Math.min(...values) };
  }
  return lowest;
}
