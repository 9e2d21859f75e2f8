/** The longest delay that a Node.js timer can hold. */
export const MAX_TIMER_MS = 2 ** 31 - 1;

/** A task's `"timeoutMs": "none"`. It is more than any setting can give as a number, so only that word leads to it. */
export const NO_TIME_LIMIT = MAX_TIMER_MS + 1;
