import type { WorkspaceSetting } from '../../core/workspace/settings.ts';
import { describeResourceLimits } from './describe-confinement.ts';

/** What a workspace may reach. The values of its variables may be secrets, so it has none of them. */
export interface WorkspaceSummary
  extends Pick<WorkspaceSetting, 'path' | 'write' | 'read' | 'readOnly' | 'hide' | 'network' | 'limits'> {
  name: string;
  image?: string | undefined;
}

export function summarizeWorkspace(name: string, setting: WorkspaceSetting): WorkspaceSummary {
  const { path, write, read, readOnly, hide, network, limits, container } = setting;
  return { name, path, write, read, readOnly, hide, network, limits, image: container?.image };
}

/** Each fact under its label. One that does not apply is left out. */
export function workspaceFacts(summary: WorkspaceSummary): [label: string, text: string][] {
  const { path, write, read, readOnly, hide, network, limits, image } = summary;
  const hosts = network === true ? "this machine's whole network" : (network || []).join(', ');
  const facts = {
    Folder: write ? path : `${path} (read-only)`,
    Image: image,
    Protected: write && besides(".git/hooks, .git/config, editors' and coding tools' settings", readOnly),
    Hidden: besides('.env files, .ssh', hide),
    Network: hosts || 'none, but for a loopback of its own',
    'Also reads': read.join(', '),
    Limits: describeResourceLimits(limits),
  };
  return Object.entries(facts).flatMap(([label, text]): [string, string][] => (text ? [[label, text]] : []));
}

/** An entry that starts with `!` lifts a default. */
function besides(defaults: string, entries: readonly string[]): string {
  const lifted = entries.filter((entry) => entry.startsWith('!')).map((entry) => entry.slice(1));
  const all = [defaults, ...entries.filter((entry) => !entry.startsWith('!'))].join(', ');
  return lifted.length ? `${all}; but not ${lifted.join(', ')}` : all;
}
