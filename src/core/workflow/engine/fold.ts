import type { Definition } from "../definition/definition.ts";

/** The value of one key of the state. `writtenBy` gives what a node has written to it, and undefined for one that does not count. */
export function foldState(definition: Definition, key: string, writtenBy: (nodeKey: string) => unknown): unknown {
  const values = writersOf(definition, [key])
    .map(writtenBy)
    .filter((value) => value !== undefined);
  return definition.state.get(key) === "append" ? values : (values.at(-1) ?? null);
}

/** The nodes that write any of these keys, in the order of the fold. */
export function writersOf({ writers }: Definition, keys: readonly string[]): string[] {
  return writers.filter((node) => node.set?.keys.some((key) => keys.includes(key))).map((node) => node.key);
}
