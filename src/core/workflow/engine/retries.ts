import { storable } from "../../values/text.ts";
import { secondsAfter } from "../../values/time.ts";
import type { NodeDefinition } from "../definition/definition.ts";
import type { Conditions, Failure } from "./state.ts";

/** When a failed attempt is followed by another. The same holds for a node, an item and a supervisor's member. */

/** Of a reason that is handed on to the next task. The closed task keeps all of it. */
const REASON_LENGTH = 10_000;
const LONGEST_RETRY_AFTER_SECONDS = 86_400;

export const shortened = (reason: string): string =>
  reason.length > REASON_LENGTH ? `${storable(reason.slice(0, REASON_LENGTH))}…` : reason;

export function retriesOf(node: NodeDefinition, conditions: Pick<Conditions, "maxRetries">): number {
  return Math.max(node.maxRetries ?? conditions.maxRetries, node.escalateTo ? 1 : 0);
}

/** Null where there is none. A `dueAt` of null is at once. */
export function nextAttempt(
  node: NodeDefinition,
  retryCount: number,
  { final, retryAfterSeconds = 0 }: Failure,
  conditions: Conditions,
): { retryCount: number; dueAt: Date | null } | null {
  if (final || retryCount >= retriesOf(node, conditions)) return null;
  const asked = Math.min(retryAfterSeconds, LONGEST_RETRY_AFTER_SECONDS);
  const delay = Math.max(node.retryDelay ?? conditions.retryDelaySeconds, asked);
  return { retryCount: retryCount + 1, dueAt: delay > 0 ? secondsAfter(conditions.now, delay) : null };
}
