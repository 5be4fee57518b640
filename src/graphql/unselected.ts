import { type FieldNode, type GraphQLResolveInfo, Kind, type SelectionSetNode } from "graphql";
import { LARGE_COLUMNS } from "../core/kernel/large-columns.ts";

/** By type. A large column is a field of the same name, which only that field's resolver reads, and those in `ALSO_READ_BY`. */
const LARGE: Record<string, readonly string[]> = Object.fromEntries(
  Object.values(LARGE_COLUMNS).map(({ model, large }) => [model, large]),
);

const ALSO_READ_BY: Record<string, string> = { outputSchema: "outcomes" };

/** Writing and parsing these is a large part of a short row's cost. They go as a pair, which keeps the statements few. */
const STAMPS = ["createdAt", "updatedAt"];

/** The fields whose resolvers need them, by type. Any other type keeps its stamps. */
const READERS_OF_STAMPS: Record<string, readonly string[]> = {
  Task: [...STAMPS, "input"],
  Note: STAMPS,
};

const known = new WeakMap<FieldNode, string[]>();

export const hasLargeFields = (typeName: string): boolean => Object.hasOwn(LARGE, typeName);

/** The costly fields that a list leaves unselected. They are not read, so a list of ids costs the same whatever its rows hold. */
export function unselectedCostlyFields(typeName: string, { fieldNodes, fragments }: GraphQLResolveInfo): string[] {
  const namesIn = (set: SelectionSetNode | undefined): string[] =>
    (set?.selections ?? []).flatMap((selection) => {
      if (selection.kind === Kind.FIELD) return selection.name.value;
      return namesIn(
        (selection.kind === Kind.INLINE_FRAGMENT ? selection : fragments[selection.name.value])?.selectionSet,
      );
    });
  const selectedBy = (node: FieldNode): string[] => {
    const names = known.get(node) ?? namesIn(node.selectionSet);
    known.set(node, names);
    return names;
  };
  const isUnselected = (field: string): boolean => !fieldNodes.some((node) => selectedBy(node).includes(field));
  const large = (LARGE[typeName] ?? []).filter(
    (name) => isUnselected(name) && isUnselected(ALSO_READ_BY[name] ?? name),
  );
  return READERS_OF_STAMPS[typeName]?.every(isUnselected) ? [...large, ...STAMPS] : large;
}
