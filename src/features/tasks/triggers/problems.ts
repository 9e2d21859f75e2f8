import { ownValue } from '../../../base/config/json-object.ts';
import { shown } from '../../../core/policy/file-facts.ts';
import type { Task } from '../settings.ts';
import { findLoop } from './loops.ts';

interface Slip {
  message: string;
  next: string;
}

/** What in a task's `on` is valid, and likely not meant. */
export function findTriggerProblems(name: string, tasks: Readonly<Record<string, Task>>): Slip[] {
  const on = ownValue(tasks, name)?.on;
  if (!on || on.hosts !== undefined) return [];
  const slips: Slip[] = [];
  const loop = findLoop(name, tasks);
  if (loop) {
    const message = `its events form a loop, which is cut each time: ${loop.join(' -> ')}.`;
    slips.push({ message, next: 'Name the tasks that it follows, as in "where": {"task": "build"}' });
  }
  const followed = on.event.startsWith('task.') ? [on.where.task].flat() : [];
  const missing = followed.find((other) => typeof other === 'string' && !ownValue(tasks, other));
  if (typeof missing === 'string') {
    slips.push({ message: `it waits for the task ${shown(missing)}, and there is none.`, next: 'Change "on.where"' });
  }
  return slips;
}
