const LONGEST_PAUSE_MS = 600_000;
export const SOON_MS = 250;

/** The time between two sweeps for what is kept `keepFor` ms. */
export function sweepPause(keepFor: number): number {
  return Math.min(LONGEST_PAUSE_MS, Math.max(SOON_MS, keepFor / 10));
}
