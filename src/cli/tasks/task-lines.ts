import { formatDuration } from '../../base/config/units.ts';
import { visible } from '../../base/log/visible.ts';
import { paramSignature } from '../../features/guides/param-signature.ts';
import type { JobView } from '../../features/jobs/view.ts';
import { describeTrigger } from '../../features/tasks/triggers/describe.ts';
import type { TaskView } from '../../features/tasks/view.ts';
import { outcomeOf } from '../jobs/job-lines.ts';
import { alignRows, type Terminal } from '../terminal.ts';

/** Those without a group come first, then each group under its name. */
export function taskTable(terminal: Terminal, tasks: readonly TaskView[]): string[] {
  const groups = [...new Set([undefined, ...tasks.map(({ group }) => group)])];
  const rows = groups.flatMap((group) => [
    ...(group ? [[terminal.paint('bold', `${visible(group)}:`)]] : []),
    ...tasks.filter((task) => task.group === group).map((task) => taskRow(task, group ? '  ' : '')),
  ]);
  return table(terminal, ['NAME', 'STARTS', 'NEXT', 'LAST RUN', 'PARAMETERS', 'DESCRIPTION'], rows);
}

export function runTable(terminal: Terminal, runs: readonly JobView[]): string[] {
  const rows = runs.map((run) =>
    [
      run.id,
      outcomeOf(run),
      formatDuration(Date.now() - Date.parse(run.createdAt)),
      run.duration === null ? '-' : formatDuration(run.duration),
      run.trigger ?? '-',
      String(run.attempt ?? '-'),
      run.key ?? '-',
    ].map(visible),
  );
  return table(terminal, ['ID', 'STATE', 'AGE', 'TOOK', 'TRIGGER', 'ATTEMPT', 'KEY'], rows);
}

function table(terminal: Terminal, heading: readonly string[], rows: readonly string[][]): string[] {
  return alignRows([heading.map((title) => terminal.paint('bold', title)), ...rows]);
}

function taskRow(task: TaskView, indent: string): string[] {
  const { name, nextRun, lastRun, params, description } = task;
  return [
    indent + name,
    startsOf(task),
    nextRun ? `in ${formatDuration(Math.max(0, Date.parse(nextRun) - Date.now()))}` : '-',
    lastRun ? `${outcomeOf(lastRun)}, ${formatDuration(Date.now() - Date.parse(lastRun.createdAt))} ago` : '-',
    paramSignature(params) || '-',
    description ?? '',
  ].map(visible);
}

export function startsOf({ service, cron, timezone, on, canRun, ask }: TaskView): string {
  if (service) return `service, ${service.running}/${service.instances} ${service.stopped ? 'up, stopped' : 'up'}`;
  const schedule = cron && timezone ? `${cron} (${timezone})` : cron;
  if (schedule || on) return [schedule, on && describeTrigger(on)].filter(Boolean).join('; ');
  if (!canRun) return 'by the operator';
  return ask ? 'on approval' : 'on request';
}
