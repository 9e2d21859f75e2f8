import { micromatch } from '../../base/system/glob-library.ts';
import { fitsPattern } from '../events/type-filter.ts';
import type { Job } from '../jobs/job.ts';
import type { NoticeType, Notifier, NotifySettings } from './settings.ts';

const TASK_TROUBLE = ['task.failed', 'task.gave_up', 'task.recovered'];
const WITHOUT_ASKING = [
  'approval.requested',
  'settings.invalid',
  'notify.failed',
  'job.output.matched',
  'host.away',
  'host.returned',
  'certificate.failed',
  'trigger.refused',
];

/** The ids of the notifiers that hear of it, each once. */
export function recipientsOf({ notifiers, tasks }: NotifySettings, type: NoticeType, job?: Job): string[] {
  const task = job?.task && tasks[job.task.name];
  const isTrouble = TASK_TROUBLE.includes(type);
  const named = isTrouble ? task?.notifyOnFailure : type === 'task.succeeded' ? task?.notifyOnSuccess : undefined;
  const isDefault = WITHOUT_ASKING.includes(type) || (isTrouble && named === undefined);
  return Object.entries(notifiers).flatMap(([id, notifier]) => {
    const wantsType = notifier.events ? notifier.events.some((event) => fitsPattern(type, event)) : isDefault;
    return named?.includes(id) || (wantsType && isInScope(notifier, job)) ? id : [];
  });
}

/** `tasks` and `tags` choose among jobs. What is about no job passes. */
function isInScope({ tasks, tags }: Notifier, job: Job | undefined): boolean {
  if (!job) return true;
  if (tasks && (!job.task || micromatch()([job.task.name], tasks).length === 0)) return false;
  return !tags || tags.some((tag) => job.tags.includes(tag));
}
