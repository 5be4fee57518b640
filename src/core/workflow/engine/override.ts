import { readJson } from "../../values/json.ts";
import { requireMatchingOutput } from "../../values/json-schema.ts";
import { badInput, conflict, forbidden, Refusal } from "../../values/refusal.ts";
import { quote } from "../../values/text.ts";
import { type NodeDefinition, withMembers } from "../definition/definition.ts";
import { downstreamOf, upstreamOf } from "../definition/graph.ts";
import { abandonBranches, complete } from "./edges.ts";
import { writeState } from "./results.ts";
import { shortened } from "./retries.ts";
import { isFinished, type NodeState, type Override, type Pausing } from "./state.ts";
import type { Transition } from "./transition.ts";

/** Completes a node by hand. */
export function* override(transition: Transition, { key, output, by, itemsDoneBy, reason }: Override): Pausing {
  const node = transition.node(key);
  const state = transition.state(key);
  if (isFinished(state)) {
    const what = state.tolerated ? 'has failed, and its "onFailure" has let the run go on' : `is ${state.status}`;
    throw conflict(`node ${quote(key)} ${what}; only an unfinished node can be completed by hand`);
  }
  if (notByOf(node).some((earlier) => doersOf(transition.state(earlier)).some((id) => by.includes(id))))
    throw forbidden("you completed an earlier step, so this step's notBy leaves it to someone else");
  if (state.status === "pending") requireBarsKnown(transition, node);
  const keepsOutput = output === null && state.work === "done";
  if (!keepsOutput) requireFitting(transition, node, output);

  transition.stop(key, `its node was completed by hand: ${shortened(reason)}`);
  complete(transition, key, {
    ...(keepsOutput ? {} : { outputData: output, listBytes: 0 }),
    keptSignal: null,
    completedById: null,
    completedByIds: [...new Set([...doersOf(state), ...itemsDoneBy, ...by])],
  });
  for (const each of transition.toWrite.splice(0)) yield* writeState(transition, each);
  const { status, error } = transition.state(key);
  if (status !== "completed") throw badInput(`node ${quote(key)} cannot be completed with this output: ${error}`);
  if (node.need !== undefined) abandonBranches(transition, node);
}

const notByOf = (node: NodeDefinition): string[] => withMembers(node).flatMap((each) => each.notBy ?? []);

export const doersOf = ({ completedById, completedByIds }: NodeState): number[] =>
  completedById === null ? completedByIds : [completedById];

/** The run jumps ahead to a node that it had not reached. One person could then do both sides of a `notBy`. */
function requireBarsKnown(transition: Transition, { key }: NodeDefinition): void {
  const before = upstreamOf(transition.definition, key);
  for (const later of [key, ...downstreamOf(transition.definition, key)]) {
    const open = notByOf(transition.node(later)).find(
      (earlier) => before.has(earlier) && !isFinished(transition.state(earlier)),
    );
    if (open === undefined) continue;
    throw conflict(
      `node ${quote(key)} cannot be completed before ${quote(open)}, since the notBy of ${quote(later)} bars whoever completes that`,
    );
  }
}

function requireFitting(transition: Transition, node: NodeDefinition, output: string | null): void {
  const { key, type, forEach, outputSchema, dependents } = node;
  if (type === "condition") {
    // Any other value would skip every branch without a word.
    const isYesOrNo = dependents.every((next) => typeof (transition.node(next).when ?? true) === "boolean");
    if (output === null || (isYesOrNo && output !== "true" && output !== "false"))
      throw badInput(`the output of the condition ${quote(key)} must be ${isYesOrNo ? "true or false" : "its value"}`);
  } else if (forEach) {
    const list = readJson(output);
    if (!Array.isArray(list)) throw badInput(`node ${quote(key)} has a forEach, so its output must be a list`);
    if (outputSchema === undefined) return;
    for (const [index, element] of list.entries()) requireFittingItem(outputSchema, element, index);
  } else if (outputSchema !== undefined) requireMatchingOutput(outputSchema, output);
}

function requireFittingItem(schema: string, element: unknown, index: number): void {
  try {
    requireMatchingOutput(schema, JSON.stringify(element));
  } catch (error) {
    throw error instanceof Refusal ? new Refusal(error.code, `item ${index}: ${error.message}`, error.details) : error;
  }
}
