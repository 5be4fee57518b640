/** The waits after each failed attempt: from 5 seconds up, and just under a day in all. */
const BACKOFF_SECONDS = [5, 10, 30, 120, 600, 1800, 3600, 7200, 14_400, 28_800, 28_800];

export const RETRIES = BACKOFF_SECONDS.length;

/** Null where no retry is left. */
export const waitBeforeRetry = (retriesLeft: number): number | null => BACKOFF_SECONDS[RETRIES - retriesLeft] ?? null;
