import type { Schema } from "../../client/index.ts";
import type { Call } from "../call.ts";
import { warn } from "../terminal/output.ts";

/** Says that an answer may have gaps, where the server removes `what` sooner than the answer reaches back. */
export async function warnOfRemoved(call: Call, what: string, reachSeconds = Number.POSITIVE_INFINITY): Promise<void> {
  const session = await call.session();
  const { retentionSeconds } = await session.read<Schema.EventLog>("eventLog", {}, { retentionSeconds: true });
  if (retentionSeconds === null || retentionSeconds >= reachSeconds) return;
  const { spanOf } = await import("../../core/values/span.ts");
  warn(`${what} older than ${spanOf(retentionSeconds)} may be missing here: the server removes them (ARP_RETENTION).`);
}
