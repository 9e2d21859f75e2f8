/** The longest delay that a Node.js timer can hold. */
export const MAX_TIMER_MS = 2 ** 31 - 1;

/** As a job's time limit it sets no timer. A supervisor of an older release reads it as 24 days, the most that it can. */
export const NO_TIME_LIMIT = MAX_TIMER_MS;
