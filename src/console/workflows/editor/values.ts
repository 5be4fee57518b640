import type { WrittenNode } from "../../graph/definition.ts";
import { titleOf } from "../../graph/wording.ts";
import { type Shape, shapeOf } from "../../work/answer/shape.ts";
import { accessOf } from "./text/expressions.ts";
import { type Path, valueAt } from "./text/json-edits.ts";

/** What an expression can read at a place in a definition, as the pickers offer it. */

export interface Value {
  /** Where it comes from. */
  group: string;
  label: string;
  path: Path;
  /** The first step of the path that may find nothing. */
  optionalFrom: number | null;
  shape: Shape;
}

/** Reading a missing field would fail the node, so a value that may be missing has a fallback. */
export function sourceOf({ path, optionalFrom }: Value, fallback: string): string {
  const steps = path.map((step, index) =>
    index === 0 ? step : accessOf(step, index >= (optionalFrom ?? path.length)),
  );
  return steps.join("") + (optionalFrom !== null && optionalFrom < path.length ? `.orValue(${fallback})` : "");
}

/** The fields of a value, and the value itself where it has none. */
function valuesIn(value: Value, prefix = ""): Value[] {
  const { shape, path, optionalFrom } = value;
  if (shape.kind !== "object") return [value];
  return shape.fields.flatMap((field) => {
    const label = prefix + field.shape.label;
    const from = optionalFrom ?? (field.shape.isRequired ? null : path.length);
    return valuesIn(
      { ...value, label, path: [...path, field.key], optionalFrom: from, shape: field.shape },
      `${label}: `,
    );
  });
}

const whole = (group: string, label: string, path: Path, shape: Shape, isCertain = true): Value[] =>
  valuesIn({ group, label, path, shape, optionalFrom: isCertain ? null : path.length });

/** Nearest first. */
function reached(from: string[], next: (key: string) => string[]): Set<string> {
  const seen = new Set(from);
  for (const key of seen) for (const each of next(key)) seen.add(each);
  return seen;
}

export function upstreamOf(node: WrittenNode, nodes: WrittenNode[]): WrittenNode[] {
  const byKey = new Map(nodes.map((each) => [each.key, each]));
  const keys = reached(node.dependsOn, (key) => byKey.get(key)?.dependsOn ?? []);
  return [...keys].flatMap((key) => (key === node.key ? [] : (byKey.get(key) ?? [])));
}

/** Whether an earlier node has surely completed. Only behind a join can one have been skipped. */
function certaintyAt(node: WrittenNode | undefined, nodes: WrittenNode[]): (earlier: WrittenNode) => boolean {
  const byKey = new Map(nodes.map((each) => [each.key, each]));
  const neededBy = (each: WrittenNode | undefined): string[] => (!each || each.type === "join" ? [] : each.dependsOn);
  const needed = reached(neededBy(node), (key) => neededBy(byKey.get(key)));
  const hasRace = nodes.some(({ fields }) => fields.need);
  return (earlier) =>
    needed.has(earlier.key) || !(hasRace || upstreamOf(earlier, nodes).some(({ type }) => type === "condition"));
}

const hasOutput = ({ type, fields }: WrittenNode): boolean =>
  type === "trigger" ? Boolean(fields.signal) : !["condition", "parallel", "join"].includes(type);

/** A longer list would be of no use to anyone. */
const MOST_NODES = 40;

export function valuesFor(document: unknown, nodes: WrittenNode[], node: WrittenNode | undefined): Value[] {
  const isCertain = certaintyAt(node, nodes);
  const earlier = (node ? upstreamOf(node, nodes) : nodes).filter(hasOutput).slice(0, MOST_NODES);
  return [
    ...earlier.flatMap((each) =>
      whole(
        titleOf(each),
        "Its result",
        ["nodes", each.key, "output"],
        shapeOf(each.fields.output ?? {}),
        isCertain(each),
      ),
    ),
    ...whole("The start", "What the run was started with", ["context"], shapeOf(valueAt(document, ["input"]) ?? {})),
  ];
}
