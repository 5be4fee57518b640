import type { Change } from "../kernel/change.ts";
import { laneOf, saveItems } from "../workflow/items/store.ts";
import { currentInputsOf } from "../workflow/mending/inputs.ts";
import { lockInstance } from "../workflow/step.ts";
import { type Attempt, type Closing, failedForGood, type Outcome } from "./attempt.ts";

/** An item whose run has been mended gets its input anew when it is next taken up, and with that the run's new rights. */

export const anew = (tx: Change): Outcome => ({ type: "putOff", until: tx.now, reason: null });

/** One that waits for its child or its open task has no more use for an input. */
export const needsRenewal = ({ item, node }: Attempt): boolean =>
  item.outdated && item.childId === null && !(node.type === "task" && item.status === "running");

export function renew({ item, node, run: { templateVersion } }: Attempt): Closing {
  return async (tx, run) => {
    if (run.templateVersion !== templateVersion) return anew(tx);
    // A round's input holds what its supervisor told it, and stays.
    const [made] =
      item.supervisorId === null
        ? await currentInputsOf(tx, await lockInstance(tx, run.id), item.nodeKey, [item.id])
        : [item];
    if (!made?.input) return failedForGood(made?.error ?? "it has no input");
    saveItems(tx, [{ id: item.id, input: made.input, lane: laneOf(node, run.serviceId), outdated: false }]);
    return anew(tx);
  };
}
