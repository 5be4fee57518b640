import { vi } from "vitest";

/** In seconds. No stall of the machine reaches this timeout, and no other timer has its length. */
export const HELD_TIMEOUT = 54_321;

/**
 * Gives a function that has the latest timeout of that length in this process run out now. A short timeout would race
 * the request that is to hang, and the one after it that is to succeed.
 */
export function holdTimeouts() {
  const timers = vi.spyOn(globalThis, "setTimeout");
  return () => timers.mock.calls.findLast(([, ms]) => ms === HELD_TIMEOUT * 1000)[0]();
}
