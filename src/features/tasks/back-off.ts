import type { Retry } from './settings.ts';

const LONGEST_GROWN_WAIT_MS = 3600_000;

/** The wait after the `attempt`th attempt has failed. */
export function waitAfter(
  attempt: number,
  { delay, backoff }: Omit<Retry, 'attempts'>,
  longest = LONGEST_GROWN_WAIT_MS,
): number {
  const factor = { constant: 1, linear: attempt, exponential: 2 ** Math.min(attempt - 1, 40) }[backoff];
  return Math.min(delay * factor, Math.max(delay, longest));
}
