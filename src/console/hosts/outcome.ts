import type { RunState } from '../../features/fleet/runs/run.ts';
import type { Group } from '../../features/fleet/runs/schemas.ts';
import { STATES } from '../runs/outcome.ts';
import type { Tone } from '../ui/layout.tsx';

interface Label {
  word: string;
  tone: Tone;
}

export const RUN_STATES: Record<RunState, Label> = { ...STATES, succeeded: { word: 'Done', tone: 'good' } };

const HOST_STATES: Record<Group['state'], Label> = {
  ...STATES,
  waiting: { word: 'Waiting', tone: 'plain' },
  sent: { word: 'Sent', tone: 'busy' },
  started: { word: 'Started', tone: 'good' },
  lost: { word: 'Lost', tone: 'bad' },
  offline: { word: 'Offline', tone: 'bad' },
};

export function labelOf({ state, exitCode, reason, message }: Group): Label {
  if (reason === 'timeout') return { word: 'Timed out', tone: 'bad' };
  if (state !== 'exited') return HOST_STATES[state];
  if (exitCode === 0 && !message) return RUN_STATES.succeeded;
  // Hosts that are folded together may differ in their codes, but then all have failed.
  return { word: exitCode ? `Exit ${exitCode}` : 'Failed', tone: 'bad' };
}

/** As in "18 succeeded, 2 failed". */
export function describeCounts(counts: Record<string, number>): string {
  return Object.entries(counts)
    .map(([state, count]) => `${count.toLocaleString()} ${state}`)
    .join(', ');
}
