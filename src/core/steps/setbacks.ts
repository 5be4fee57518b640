import { holdSteps, stopsStep } from "../agents/hop-limit.ts";
import type { Item } from "../workflow/items/store.ts";
import { type Attempt, type Closing, failedForGood, type Outcome } from "./attempt.ts";

/** What becomes of an item whose call did not give what it wanted. */

export interface Setback {
  message: string;
  /** `unknown`: it may have taken effect. */
  effect: "none" | "unknown";
  /** Whether the same call may work later. */
  transient: boolean;
  retryAfterSeconds?: number | undefined;
}

/** By its id, since the error is also shown at the nodes of the runs above, whose retry would not do. */
export const retryOf = ({ nodeId }: Item): string => `a retry of this very node (retryWorkflowNode, nodeId ${nodeId})`;

export function notRepeated(item: Item, what: string): Outcome {
  return failedForGood(
    `it is unknown whether the call took effect, and it is not safe to repeat: ${what}. ` +
      `Check the other system; only ${retryOf(item)} then repeats it`,
  );
}

/** Ends the open call, and the attempt with it. */
export function afterSetback({ calls, item }: Attempt, setback: Setback, output: string | null = null): Outcome {
  const { message, effect, transient, retryAfterSeconds } = setback;
  const uncertain = calls.isUnsafeUnderWay && effect === "unknown";
  calls.end({ error: message, output, uncertain });
  return uncertain
    ? notRepeated(item, message)
    : { type: "failed", reason: message, final: !transient, retryAfterSeconds };
}

/** For a step past the limit of hops. Its run may have been released since that was read. */
export function held({ nodeId }: Item): Closing {
  return async (tx, run) => {
    if (!stopsStep(run.hops + 1, tx.core.settings.maxHops)) return { type: "putOff", until: tx.now, reason: null };
    await holdSteps(tx, run, nodeId);
    const reason = `It is past the limit of ${tx.core.settings.maxHops} hops (ARP_MAX_HOPS), and is held until a person releases it.`;
    return { type: "putOff", until: null, reason };
  };
}
