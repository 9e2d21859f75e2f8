import { formatCount } from '../../../base/config/units.ts';
import { visible } from '../../../base/log/visible.ts';
import { maskText } from '../../../core/audit/mask.ts';
import type { ImportPlan } from './plan.ts';

/** What is shown of a plan. It has the names of variables and never their values, and of an input only its size. */
export interface ImportReport {
  tasks: {
    name: string;
    line: number;
    cron: string;
    timezone: string | undefined;
    description: string | undefined;
    command: string;
    inputLines: number;
    variables: string[];
    notifyOnFailure: string[] | undefined;
  }[];
  notifiers: ImportPlan['mail']['added'];
  present: ImportPlan['present'];
  notTaken: ImportPlan['refusals'];
  notes: string[];
}

export function reportOf({ additions, mail, present, refusals }: ImportPlan, notes: string[]): ImportReport {
  const tasks = additions.map(({ name, entry, task }) => ({
    name,
    line: entry.line,
    cron: task.cron,
    timezone: task.timezone,
    description: task.description,
    command: maskText(entry.command),
    inputLines: (task.stdin ?? '').split('\n').length - 1,
    variables: [...entry.variables.keys()],
    notifyOnFailure: task.notifyOnFailure,
  }));
  return { tasks, notifiers: mail.added, present, notTaken: refusals, notes };
}

export function previewLines({ tasks, notifiers, present, notTaken, notes }: ImportReport): string[] {
  const section = (title: string, lines: readonly string[]): string[] =>
    lines.length > 0 ? [title, ...lines.map((line) => `  ${visible(line)}`), ''] : [];
  return [
    ...section(`${formatCount(tasks.length, 'task')} to add:`, tasks.flatMap(taskLines)),
    ...section(
      'Email notifiers to add:',
      Object.entries(notifiers).map(([id, { to }]) => `${id}: to ${to.join(', ')}`),
    ),
    ...section(
      'Already there:',
      present.map(({ line, name, hasOtherVariables }) => {
        const changed = hasOtherVariables ? ', which was imported with other variables and stays as it is' : '';
        return `line ${line}: the task ${name}${changed}`;
      }),
    ),
    ...section(
      'Not taken:',
      notTaken.map(({ line, why }) => `line ${line}: ${why}`),
    ),
    ...section(
      'Good to know:',
      notes.map((note) => `- ${note}`),
    ),
  ];
}

function taskLines(task: ImportReport['tasks'][number]): string[] {
  const { name, line, cron, timezone, description, command, inputLines, variables } = task;
  const extras = [
    inputLines > 0 && `${formatCount(inputLines, 'line')} of input`,
    variables.length > 0 && variables.join(', '),
  ].filter(Boolean);
  return [
    `${name} (line ${line}): ${cron}${timezone ? ` in ${timezone}` : ''}${description ? `  # ${description}` : ''}`,
    `    ${command}`,
    ...(extras.length > 0 ? [`    with ${extras.join(', and ')}`] : []),
  ];
}
