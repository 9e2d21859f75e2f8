import type { RunRow } from '../../doors/console/shapes.ts';
import type { JobState } from '../../features/jobs/job.ts';
import type { Tone } from '../ui/layout.tsx';

export const STATES: Record<JobState, { word: string; tone: Tone }> = {
  running: { word: 'Running', tone: 'busy' },
  pending: { word: 'Pending', tone: 'warn' },
  queued: { word: 'Queued', tone: 'plain' },
  created: { word: 'Created', tone: 'plain' },
  exited: { word: 'Exited', tone: 'good' },
  killed: { word: 'Killed', tone: 'bad' },
  failed: { word: 'Failed', tone: 'bad' },
  refused: { word: 'Refused', tone: 'bad' },
  skipped: { word: 'Skipped', tone: 'plain' },
};

/** A run's state in a word or two. */
export function outcomeOf(run: Pick<RunRow, 'state' | 'exitCode' | 'reason'>): { word: string; tone: Tone } {
  const { state, exitCode, reason } = run;
  if (state === 'exited')
    return exitCode === 0 ? { word: 'Done', tone: 'good' } : { word: `Exit ${exitCode}`, tone: 'bad' };
  return reason === 'timeout' ? { word: 'Timed out', tone: 'bad' } : STATES[state];
}
