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

export function notRepeated(what: string): Outcome {
  return failedForGood(
    `it is unknown whether the call took effect, and it is not safe to repeat: ${what}. ` +
      "Check the other system; a retry of this very node (retryWorkflowNode) then repeats it",
  );
}

/** Ends the open call, and the attempt with it. */
export function afterSetback({ calls }: Attempt, setback: Setback, output: string | null = null): Outcome {
  const { message, effect, transient, retryAfterSeconds } = setback;
  const uncertain = calls.isUnsafeUnderWay && effect === "unknown";
  calls.end({ error: message, output, uncertain });
  return uncertain ? notRepeated(message) : { type: "failed", reason: message, final: !transient, retryAfterSeconds };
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
