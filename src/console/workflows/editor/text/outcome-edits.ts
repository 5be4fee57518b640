import { keysIn, outcomesOf, readNodes } from "../../../graph/definition.ts";
import { nodePath } from "./edits.ts";
import { renameCompared } from "./expressions.ts";
import { put } from "./json-edits.ts";
import { rewriteExpressions } from "./references.ts";

/**
 * Has what chooses by a node's outcomes follow those that have been renamed since they were `before`. Where lines came
 * or went, it would be a guess which is which, so the warnings point out what is left behind.
 */
export function followOutcomes(text: string, key: string, before: string[]): string {
  const after = keysIn(readNodes(text)?.find((node) => node.key === key)?.fields.outcomes);
  if (after.length !== before.length) return text;
  return before.reduce((result, name, line) => {
    const newName = after[line] ?? name;
    return after.includes(name) || before.includes(newName) ? result : renameOutcome(result, key, name, newName);
  }, text);
}

function renameOutcome(text: string, key: string, name: string, newName: string): string {
  const nodes = readNodes(text) ?? [];
  const stillOffering = nodes.filter((node) => outcomesOf(node).includes(name));
  const chosen = nodes
    .filter(({ dependsOn, fields }) => dependsOn.includes(key) && fields.when === name)
    .filter(({ dependsOn }) => !stillOffering.some((other) => dependsOn.includes(other.key)))
    .reduce((result, node) => put(result, [...nodePath(node.key), "when"], newName), text);
  const own = ["output", "outcome"];
  const followed = rewriteExpressions(chosen, (source) =>
    renameCompared(source, [...nodePath(key), ...own], name, newName),
  );
  // A node's own `set` reads the same value as `output`.
  return rewriteExpressions(followed, (source) => renameCompared(source, own, name, newName), nodePath(key));
}
