import { LIMITS } from "../../values/limits.ts";
import { timeSlices } from "../../values/time-limit.ts";
import type { Definition } from "../definition/definition.ts";
import { isFaultOfNode } from "./evaluator.ts";
import type { Conditions, State } from "./state.ts";
import { Transition } from "./transition.ts";
import { workInputOf } from "./work-input.ts";

export type ItemInput = { input: string; error: null } | { input: null; error: string };

const MOST_BYTES = LIMITS.stepBytes / 8;

/** The inputs of the first of these items of a running forEach: of as many as are cheap to make, and of one at least. */
export async function inputsOfItems(
  definition: Definition,
  state: State,
  key: string,
  items: readonly { index: number; element: string }[],
  conditions: Conditions,
): Promise<ItemInput[]> {
  const transition = new Transition(definition, state, conditions);
  const pause = timeSlices();
  const inputs: ItemInput[] = [];
  let bytes = 0;
  for (const { index, element } of items) {
    for (const wanted of transition.evaluator.prepareItem(key, element, index)) {
      if (wanted) await state.texts?.load(wanted);
      await pause();
    }
    try {
      const input = workInputOf(transition, transition.node(key), transition.state(key).briefing);
      inputs.push({ input, error: null });
      bytes += input.length;
    } catch (error) {
      if (!isFaultOfNode(error)) throw error;
      inputs.push({ input: null, error: error.message });
    }
    if (bytes > MOST_BYTES || transition.evaluator.hasDoneItsShare) break;
  }
  return inputs;
}
