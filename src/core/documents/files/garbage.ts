import { getHeapStatistics, setFlagsFromString } from "node:v8";
import { runInNewContext } from "node:vm";

/**
 * Each piece of a file leaves buffers behind. V8 lets tens of megabytes of them pile up, and the process keeps that
 * memory afterwards. So they are collected as the file passes.
 */

/** Collecting the young generation frees most of them, in about a millisecond. */
const YOUNG_EVERY_BYTES = 2 * 1024 * 1024;
/** Those that outlive it take a full collection, which is some twenty times slower. */
const MOST_OLD_BYTES = 12 * 1024 * 1024;

type Collect = (options?: { type: "minor" }) => void;

let collect: Collect | undefined;
let passed = 0;
/** The least that buffers have taken since the last full collection. */
let floor = Number.POSITIVE_INFINITY;

function collector(): Collect {
  setFlagsFromString("--expose-gc");
  return runInNewContext("gc");
}

export function collectAfter(piece: Buffer): void {
  passed += piece.length;
  if (passed < YOUNG_EVERY_BYTES) return;
  passed = 0;
  collect ??= collector();
  collect({ type: "minor" });
  const held = getHeapStatistics().external_memory;
  floor = Math.min(floor, held);
  if (held - floor < MOST_OLD_BYTES) return;
  collect();
  floor = Number.POSITIVE_INFINITY;
}
