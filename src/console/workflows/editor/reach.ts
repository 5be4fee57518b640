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

/** With the keys themselves. */
export function downstreamOf(keys: string[], nodes: WrittenNode[]): Set<string> {
  const dependents = new Map(nodes.map(({ key }): [string, string[]] => [key, []]));
  for (const { key, dependsOn } of nodes) for (const each of dependsOn) dependents.get(each)?.push(key);
  return reached(keys, (key) => dependents.get(key) ?? []);
}
