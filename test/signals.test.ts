import { expect, onTestFinished, test, vi } from "vitest";
import { underDeadline } from "../src/signals.ts";

test("a wait that is off the clock leaves the work the time that it had left", async () => {
  vi.useFakeTimers();
  onTestFinished(() => void vi.useRealTimers());
  const late = () => new Error("late");
  const aborted = await underDeadline(new AbortController().signal, 1000, late, async (signal, offTheClock) => {
    const after = (ms) => vi.advanceTimersByTimeAsync(ms).then(() => signal.aborted);
    await after(600);
    await offTheClock(after(5000));
    return [await after(399), await after(1)];
  });
  expect(aborted).toEqual([false, true]);
});
