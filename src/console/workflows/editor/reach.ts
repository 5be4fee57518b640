import type { WrittenNode } from "../../graph/definition.ts";

/** Walks over the nodes as they are written, where a key may name nothing and dependencies may form a cycle. */

/** Nearest first, with those that it starts from. */
export function reached(from: string[], next: (key: string) => string[]): Set<string> {
  const seen = new Set(from);
  for (const key of seen) for (const each of next(key)) seen.add(each);
  return seen;
}

export function upstreamOf(node: WrittenNode, nodes: WrittenNode[]): WrittenNode[] {
  const byKey = new Map(nodes.map((each) => [each.key, each]));
  const keys = reached(node.dependsOn, (key) => byKey.get(key)?.dependsOn ?? []);
  return [...keys].flatMap((key) => (key === node.key ? [] : (byKey.get(key) ?? [])));
}

function dependentsIn(nodes: WrittenNode[]): Map<string, string[]> {
  const dependents = new Map(nodes.map(({ key }): [string, string[]] => [key, []]));
  for (const { key, dependsOn } of nodes) for (const each of dependsOn) dependents.get(each)?.push(key);
  return dependents;
}

/** With the keys themselves. */
export function downstreamOf(keys: string[], nodes: WrittenNode[]): Set<string> {
  const dependents = dependentsIn(nodes);
  return reached(keys, (key) => dependents.get(key) ?? []);
}

/** Each after all that it depends on. Those in a cycle are left out. */
export function inOrder(nodes: WrittenNode[]): WrittenNode[] {
  const byKey = new Map(nodes.map((node) => [node.key, node]));
  const dependents = dependentsIn(nodes);
  const waits = new Map(nodes.map(({ key, dependsOn }) => [key, dependsOn.length]));
  const arrives = (key: string): boolean => waits.set(key, (waits.get(key) ?? 0) - 1).get(key) === 0;
  const roots = nodes.flatMap(({ key, dependsOn }) => (dependsOn.length === 0 ? key : []));
  return [...reached(roots, (key) => dependents.get(key)?.filter(arrives) ?? [])].flatMap(
    (key) => byKey.get(key) ?? [],
  );
}
