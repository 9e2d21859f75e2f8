import { formatDuration } from '../../../base/config/units.ts';
import { visiblePipeline } from '../../../base/log/visible.ts';
import { hasEnded } from '../../../features/jobs/job.ts';
import type { JobView } from '../../../features/jobs/view.ts';
import { jobPath } from '../../jobs/client.ts';
import { outcomeOf } from '../../jobs/job-lines.ts';
import { type Action, action, type Desk } from '../page.ts';
import { yesOrNo } from '../questions.ts';
import { clip, type Span, styled } from '../rows.ts';

/** No row is this wide, and an argument may be far longer. */
const LONGEST_WORD = 2000;

export function outcomeSpan(run: Parameters<typeof outcomeOf>[0]): Span {
  if (!hasEnded(run)) return styled(run.state === 'running' ? 'cyan' : 'yellow', outcomeOf(run));
  return styled(run.state === 'exited' && run.exitCode === 0 ? 'green' : 'red', outcomeOf(run));
}

export function commandOf({ args, pipe }: Pick<JobView, 'args' | 'pipe'>): string {
  const start = (words: readonly string[]): string[] =>
    words.slice(0, LONGEST_WORD).map((word) => word.slice(0, LONGEST_WORD));
  return visiblePipeline(start(args), pipe?.map(start));
}

export function tookOf({ duration }: JobView): string {
  return duration === null ? '' : formatDuration(duration);
}

/** The time of day, or the date if that is another. Unlike an age, it needs no drawing as time passes. */
export function clockOf(time: string): string {
  const date = new Date(time);
  const isToday = date.toDateString() === new Date().toDateString();
  return `${isToday ? '' : date.toDateString().slice(4, 11)}${date.toTimeString().slice(0, isToday ? 8 : 5)}`;
}

export function killActions(desk: Desk, run: JobView | undefined): Action[] {
  if (!run || hasEnded(run) || run.state === 'created') return [];
  const kill = (): void =>
    desk.perform(`Killing ${run.id}…`, async () => {
      const job = await desk.client.job({ method: 'POST', path: jobPath(run.id, '/kill', { maxBytes: 0 }) });
      return `Job ${run.id}: ${outcomeOf(job)}.`;
    });
  return [action('k', 'kill', () => desk.ask(yesOrNo(`Kill ${run.id} (${clip(commandOf(run), 40)})?`, kill)))];
}
