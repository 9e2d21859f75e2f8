import { formatCount } from '../../base/config/units.ts';
import type { WorkspaceSetting } from '../../core/workspace/settings.ts';
import { summarizeWorkspace, workspaceFacts } from '../../features/advice/workspace-summary.ts';
import type { Notifier } from '../../features/notify/settings.ts';
import type { Task } from '../../features/tasks/settings.ts';
import { describeTrigger } from '../../features/tasks/triggers/describe.ts';

/** Of the command, only the program: an argument may be a secret. */
export function summarizeTask(task: Task): string {
  const { args, service, instances, cron, timezone, on, apiTrigger, ask, retry } = task;
  const params = Object.keys(task.params);
  return joined([
    `runs ${args[0]}`,
    service && `service, ${formatCount(instances, 'instance')}`,
    cron && `cron ${cron}${timezone ? ` (${timezone})` : ''}`,
    on && describeTrigger(on),
    apiTrigger ? (ask ? 'on approval' : 'on request') : !service && !cron && !on && 'by the operator',
    params.length > 0 && `takes ${params.join(', ')}`,
    retry && formatCount(retry.attempts, 'attempt'),
  ]);
}

/** What it is told of, and never where it sends that. */
export function summarizeNotifier({ type, events, tasks, tags, pattern, output }: Notifier): string {
  return joined([
    type,
    events ? events.join(', ') || 'no events' : 'default events',
    tasks && `tasks ${tasks.join(', ')}`,
    tags && `tags ${tags.join(', ')}`,
    pattern && 'has a pattern',
    output && 'with output',
  ]);
}

/** In one line, what `workspace list` shows. */
export function summarizeReach(name: string, setting: WorkspaceSetting): string {
  const facts = workspaceFacts(summarizeWorkspace(name, setting));
  const brief = facts.filter(([label]) => ['Folder', 'Image', 'Network', 'Limits'].includes(label));
  return joined(brief.map(([label, text]) => `${label.toLowerCase()}: ${text}`));
}

function joined(parts: readonly (string | false | undefined)[]): string {
  return parts.filter(Boolean).join('; ');
}
