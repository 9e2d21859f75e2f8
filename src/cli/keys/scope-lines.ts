import { visible } from '../../base/log/visible.ts';

interface Scope {
  allow?: readonly string[] | null | undefined;
  tasks?: readonly string[] | null | undefined;
}

/** What a key may run, a line for each rule and each glob of tasks. */
export function scopeLines({ allow, tasks }: Scope): string[] {
  if (!allow && !tasks) return ['all that the machine allows'];
  const lines = [...(allow ?? []), ...(tasks ?? []).map((glob) => `task: ${glob}`)];
  return lines.length ? lines.map(visible) : ['nothing'];
}
