/**
 * Runs work under a signal that aborts with any of these. `AbortSignal.any` would leave a reference behind on each
 * long-lived signal for every call, and a runner makes millions.
 */
export async function underAny<T>(signals: AbortSignal[], work: (signal: AbortSignal) => Promise<T>): Promise<T> {
  const joined = new AbortController();
  const abort = (): void => joined.abort(signals.find((signal) => signal.aborted)?.reason);
  for (const signal of signals) signal.addEventListener("abort", abort);
  if (signals.some((signal) => signal.aborted)) abort();
  try {
    return await work(joined.signal);
  } catch (error) {
    // Each library has its own error for an abort. The reason says why.
    throw joined.signal.aborted ? joined.signal.reason : error;
  } finally {
    for (const signal of signals) signal.removeEventListener("abort", abort);
  }
}

/** A longer timer fires at once. */
export const LONGEST_TIMER_MS = 2 ** 31 - 1;

/** Likewise, and aborts after a time. The clock stands still during a wait that is given to `offTheClock`, one at a time. */
export async function underDeadline<T>(
  signal: AbortSignal,
  ms: number,
  reason: () => Error,
  work: (signal: AbortSignal, offTheClock: (wait: Promise<void>) => Promise<void>) => Promise<T>,
): Promise<T> {
  const deadline = new AbortController();
  const abortIn = (left: number): NodeJS.Timeout =>
    setTimeout(() => deadline.abort(reason()), Math.min(left, LONGEST_TIMER_MS));
  let end = performance.now() + ms;
  let timer: NodeJS.Timeout | undefined = abortIn(ms);
  const offTheClock = async (wait: Promise<void>): Promise<void> => {
    const left = Math.max(end - performance.now(), 0);
    clearTimeout(timer);
    await wait;
    end = performance.now() + left;
    timer &&= abortIn(left);
  };
  try {
    return await underAny([signal, deadline.signal], (within) => work(within, offTheClock));
  } finally {
    clearTimeout(timer);
    timer = undefined;
  }
}

/** Stops waiting for work that takes no signal, or that others wait for too. The work goes on. */
export function untilAborted<T>(work: Promise<T>, signal: AbortSignal): Promise<T> {
  return new Promise((resolve, reject) => {
    const abort = (): void => reject(signal.reason);
    if (signal.aborted) abort();
    signal.addEventListener("abort", abort);
    work.then(resolve, reject).finally(() => signal.removeEventListener("abort", abort));
  });
}
