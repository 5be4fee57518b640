import { quote } from "../../values/text.ts";
import type { NodeDefinition } from "../definition/definition.ts";
import { isPassed, type NodeState } from "./state.ts";

/** How a node differs from one version to the next. */

/** An expression is written with its source and without its function, so equal texts mean equal fields. */
export const differIn = (a: NodeDefinition, b: NodeDefinition, fields: (keyof NodeDefinition)[]): boolean =>
  fields.some((field) => JSON.stringify(a[field]) !== JSON.stringify(b[field]));

export const isRewired = (old: NodeDefinition, node: NodeDefinition): boolean =>
  differIn(old, node, ["when", "need"]) ||
  old.dependsOn.length !== node.dependsOn.length ||
  new Set([...old.dependsOn, ...node.dependsOn]).size > node.dependsOn.length;

/** A change after which the node's output or items would mean something else. Of a removed node only the type is known. */
export function changeOfKind(
  old: NodeDefinition | Pick<NodeDefinition, "type">,
  node: NodeDefinition,
  state: NodeState,
): string | null {
  if (old.type !== node.type) return `its type has changed from ${old.type} to ${node.type}`;
  if (!("key" in old)) return null;
  if (!old.forEach !== !node.forEach) return `it has ${node.forEach ? "gained" : "lost"} its "forEach"`;
  if (isPassed(state) || state.work === "done") return null;
  if (differIn(old, node, ["forEach"])) return 'its "forEach" has changed';
  if (old.template !== node.template) return 'its "template" has changed';
  const lost = [...(old.members ?? [])].find(([name, member]) => node.members?.get(name)?.type !== member.type);
  return lost ? `its member ${quote(lost[0])} is gone or has another type` : null;
}
