import { setFlagsFromString } from "node:v8";
import { runInNewContext } from "node:vm";

const EVERY_BYTES = 2 * 1024 * 1024;

let collect: ((options: { type: "minor" }) => void) | undefined;
let uncollected = 0;

/**
 * Notes that a piece of a file has passed. Each leaves buffers behind, of which V8 lets tens of megabytes pile up, and
 * the process keeps that memory afterwards. Collecting the young generation frees them, in about a millisecond.
 */
export function collectAfter(piece: Buffer): void {
  uncollected += piece.length;
  if (uncollected < EVERY_BYTES) return;
  uncollected = 0;
  if (!collect) {
    setFlagsFromString("--expose-gc");
    collect = runInNewContext("gc");
  }
  collect?.({ type: "minor" });
}
