import { fail, finish, recount } from "./edges.ts";
import { isFaultOfNode } from "./evaluator.ts";
import type { Pausing } from "./state.ts";
import type { Transition } from "./transition.ts";

/** What is evaluated after the work is done. Where that fails, a retry evaluates it again and does not redo the work. */

export function* writeState(transition: Transition, key: string): Pausing {
  const { evaluator } = transition;
  const { set } = transition.node(key);
  yield* evaluator.prepareSet(key);
  try {
    const stateDelta = set ? transition.copy(evaluator.value(set.shape, "set")) : null;
    finish(transition, key, { status: "completed", error: null, stateDelta });
  } catch (error) {
    if (!isFaultOfNode(error)) throw error;
    transition.set(key, { work: "done" });
    fail(transition, key, `its work is done, but its "set" failed: ${error.message}`);
  }
}

/** A failure needs a node to show and to be retried, so it falls on the one that would have ended the run. */
export function* writeOutput(transition: Transition): Pausing {
  const { definition, evaluator, lastPassed } = transition;
  if (!definition.output || lastPassed === null) return;
  yield* evaluator.prepareOutput();
  try {
    transition.output = evaluator.value(definition.output.shape, "output");
  } catch (error) {
    if (!isFaultOfNode(error)) throw error;
    const last = transition.state(lastPassed);
    const why = `the workflow's "output" failed: ${error.message}`;
    transition.set(lastPassed, {
      status: "failed",
      tolerated: false,
      ...(last.tolerated
        ? { error: `${last.error}; and then ${why}` }
        : { work: "done", error: `its work is done, but ${why}` }),
    });
    for (const next of transition.node(lastPassed).dependents) recount(transition, next);
  }
}
