import { visible } from '../../base/log/visible.ts';
import { summarizeWorkspace, type WorkspaceSummary, workspaceFacts } from '../../features/advice/workspace-summary.ts';
import { alignRows } from '../terminal.ts';
import type { WorkspacePlan } from './plan.ts';

const HEADINGS = {
  added: (name: string): string => `Added the workspace ${name}.`,
  changed: (name: string): string => `Changed the workspace ${name}, for all of its keys.`,
  unchanged: (name: string): string => `The workspace ${name} is there already.`,
};

export function describeWorkspace(summary: WorkspaceSummary, more: readonly [string, string][] = []): string[] {
  const rows = [...workspaceFacts(summary), ...more].map(([label, text]) => [`${label}:`, visible(text)]);
  return alignRows(rows, '  ');
}

export function describePlan({ workspace, outcome, toolchains, remark }: WorkspacePlan): string[] {
  const { name, setting } = workspace;
  const found = toolchains?.length ? `${toolchains.join(', ')}; read-only, without their credentials` : "the system's";
  return [
    [HEADINGS[outcome](name), remark && visible(remark)].filter(Boolean).join(' '),
    ...describeWorkspace(summarizeWorkspace(name, setting), toolchains ? [['Toolchains', found]] : []),
  ];
}

/** For `--json`. */
export function reportPlan({ workspace, outcome, toolchains }: WorkspacePlan): object {
  const { name, setting, root } = workspace;
  return { ...summarizeWorkspace(name, setting), folder: root, changed: outcome !== 'unchanged', toolchains };
}
