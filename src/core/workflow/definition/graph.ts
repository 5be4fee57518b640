import { type Definition, type NodeDefinition, nodeOf, steers } from "./definition.ts";

/** Walks over a definition's graph. None recurses, so a long chain cannot overflow the stack. */

/** The nodes reached from a key by following `next`, nearest first, without the key itself. */
export function reachable(
  definition: Definition,
  from: string,
  next: (node: NodeDefinition) => Iterable<string>,
  most = Number.POSITIVE_INFINITY,
): Set<string> {
  const seen = new Set([from]);
  for (const key of seen) {
    for (const neighbour of next(nodeOf(definition, key))) {
      if (seen.size > most) break;
      if (definition.nodes.has(neighbour)) seen.add(neighbour);
    }
  }
  seen.delete(from);
  return seen;
}

export const upstreamOf = (definition: Definition, key: string): Set<string> =>
  reachable(definition, key, (node) => node.dependsOn);

export const downstreamOf = (definition: Definition, key: string): Set<string> =>
  reachable(definition, key, (node) => node.dependents);

/** The nodes whose outputs a node receives: its dependencies, and what came into those that only steer the flow. */
export function sourcesOf(definition: Definition, key: string): { keys: string[]; visited: number } {
  const before = reachable(definition, key, (node) => (node.key === key || steers(node) ? node.dependsOn : []));
  const hasOutput = ({ type }: NodeDefinition): boolean => type !== "parallel" && type !== "join";
  return { keys: [...before].filter((each) => hasOutput(nodeOf(definition, each))), visited: before.size };
}

/** Each node after all that are upstream of it, and otherwise as written. Those on a cycle are left out. */
export function upstreamFirst(nodes: Definition["nodes"]): NodeDefinition[] {
  const waitsFor = new Map([...nodes.values()].map((node) => [node, node.dependsOn.length]));
  const free = [...nodes.values()].filter((node) => node.dependsOn.length === 0);
  const ordered: NodeDefinition[] = [];
  for (let node = free.shift(); node; node = free.shift()) {
    ordered.push(node);
    for (const next of node.dependents.flatMap((key) => nodes.get(key) ?? [])) {
      waitsFor.set(next, (waitsFor.get(next) ?? 0) - 1);
      if (waitsFor.get(next) === 0)
        free.splice(free.findLastIndex((each) => each.position < next.position) + 1, 0, next);
    }
  }
  return ordered;
}

/** One cycle for each tangle, as the keys along it: each depends on the next, and the last is the first again. */
export function cyclesIn(definition: Definition): string[][] {
  const cycles: string[][] = [];
  const done = new Set<string>();
  const reported = new Set<string>();
  for (const root of definition.nodes.keys()) {
    const path = done.has(root) ? [] : [{ key: root, next: 0 }];
    const depthOf = new Map([[root, 0]]);
    for (let top = path.at(-1); top; top = path.at(-1)) {
      const key = nodeOf(definition, top.key).dependsOn[top.next++];
      if (key === undefined) {
        done.add(top.key);
        path.pop();
      } else if (definition.nodes.has(key) && !done.has(key)) {
        const depth = depthOf.get(key);
        if (depth === undefined) depthOf.set(key, path.push({ key, next: 0 }) - 1);
        else if (!reported.has(key) && !reported.has(top.key)) {
          const cycle = [...path.slice(depth).map((step) => step.key), key];
          for (const each of cycle) reported.add(each);
          cycles.push(cycle);
        }
      }
    }
  }
  return cycles;
}
