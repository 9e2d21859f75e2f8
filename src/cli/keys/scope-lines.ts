import { visible } from '../../base/log/visible.ts';

interface Scope {
  allow?: readonly string[] | null | undefined;
  tasks?: readonly string[] | null | undefined;
  files?: readonly string[] | undefined;
  workspace?: string | undefined;
  hosts?: string | undefined;
}

/** What a key may run, a line for each rule, glob of tasks and area of files, and one for its hosts. */
export function scopeLines(scope: Scope): string[] {
  return [...termLines(scope), ...(scope.hosts ? [visible(`also on hosts: ${scope.hosts}`)] : [])];
}

function termLines({ allow, tasks, files, workspace }: Scope): string[] {
  if (!allow && !tasks && !files && !workspace) return ['all that the machine allows'];
  const inWorkspace = (rule: string): string => `in workspace ${workspace}: ${rule === '*' ? 'any command' : rule}`;
  const lines = [
    ...(workspace ? (allow ?? ['*']).map(inWorkspace) : (allow ?? [])),
    ...(tasks ?? []).map((glob) => `task: ${glob}`),
    ...(files ?? []).map((name) => `files: ${name}`),
  ];
  return lines.length ? lines.map(visible) : ['nothing'];
}
