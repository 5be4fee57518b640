import { writeJson } from "../../values/write-json.ts";
import type { Definition, NodeDefinition } from "./definition.ts";

/** Which of the nodes before it a node's `when` is about. */

/** Whether its output has one outcome. That of a forEach is a list, with one for each item. */
export const hasOutcome = (node: NodeDefinition): boolean => node.outcomes !== undefined && !node.forEach;

/**
 * The values of a condition, or the outcomes of a task, that lead from it to a dependent, as JSON texts. Null where any
 * does. After both kinds, a `when` that names an outcome is about those that have it, and any other about the conditions.
 */
export function choicesLeading({ nodes }: Definition, from: NodeDefinition, to: NodeDefinition): string[] | null {
  const isCondition = from.type === "condition";
  if (!isCondition && (to.when === undefined || !hasOutcome(from))) return null;
  const wanted = writeJson(to.when ?? true);
  const offers = (node: NodeDefinition): boolean =>
    hasOutcome(node) && !!node.outcomes?.some((each) => each === to.when);
  const follows = (test: (node: NodeDefinition) => boolean): boolean =>
    to.dependsOn.some((key) => {
      const node = nodes.get(key);
      return node !== undefined && test(node);
    });
  if (isCondition) return typeof to.when === "string" && follows(offers) ? [wanted, "true"] : [wanted];
  return offers(from) || !follows((node) => offers(node) || node.type === "condition") ? [wanted] : null;
}
