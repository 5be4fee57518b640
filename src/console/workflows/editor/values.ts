import { chooses, keysIn, type WrittenNode } from "../../graph/definition.ts";
import { titleOf } from "../../graph/wording.ts";
import { isObject } from "../../ui/json.ts";
import { type Shape, shapeOf } from "../../work/answer/shape.ts";
import { downstreamOf, reached, upstreamOf } from "./reach.ts";
import { accessOf, pathOf, treeOf } from "./text/expressions.ts";
import { isSamePath, type Path, valueAt } from "./text/json-edits.ts";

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

/** The value that a source reads, with or without a fallback. */
export function valueNamed(source: string, values: Value[]): Value | undefined {
  const tree = treeOf(source);
  const path = tree && pathOf(tree.op === "rcall" && tree.args[0] === "orValue" ? tree.args[1] : tree);
  return values.find((value) => path && isSamePath(value.path, path));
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

/** Whether an earlier node has surely completed. Only behind a join can one have been skipped. */
function certaintyAt(node: WrittenNode | undefined, nodes: WrittenNode[]): (earlier: WrittenNode) => boolean {
  const byKey = new Map(nodes.map((each) => [each.key, each]));
  const neededBy = (each: WrittenNode | undefined): string[] => (!each || each.type === "join" ? [] : each.dependsOn);
  const needed = reached(neededBy(node), (key) => neededBy(byKey.get(key)));
  const chosen = downstreamOf(
    nodes.flatMap((each) => (chooses(each) ? each.key : [])),
    nodes,
  );
  const hasRace = nodes.some(({ fields }) => fields.need);
  return ({ key, fields }) => fields.onFailure !== "continue" && (needed.has(key) || !(hasRace || chosen.has(key)));
}

export const doesWork = ({ type }: WrittenNode): boolean =>
  !["condition", "parallel", "join", "trigger"].includes(type);

const TEXT = shapeOf({ type: "string" });
const STATUS = shapeOf({ enum: ["completed", "failed", "skipped"] });
const ANSWER = {
  type: "object",
  required: ["status", "body"],
  properties: { status: { type: "number", title: "Status code" }, body: {} },
};

/** Of one answer, and so under a forEach of one item's. Undefined where it can be anything. */
export function answerSchemaOf({ type, fields: { output, outcomes } }: WrittenNode): unknown {
  if (type === "http") return ANSWER;
  if (!Array.isArray(outcomes))
    return output ?? (type === "worker" || type === "supervisor" ? { type: "string" } : undefined);
  const form = isObject(output) ? output : {};
  const properties = { outcome: {}, ...(isObject(form.properties) && form.properties) };
  const required = ["outcome", ...keysIn(form.required)];
  return {
    ...form,
    type: "object",
    required,
    properties: { ...properties, outcome: { title: "Decision", enum: outcomes } },
  };
}

function resultOf(node: WrittenNode): Shape {
  const item = shapeOf(answerSchemaOf(node) ?? {});
  return node.fields.forEach ? { ...item, kind: "list", item } : item;
}

function valuesOfNode(node: WrittenNode, isCertain: boolean): Value[] {
  const [group, path] = [titleOf(node), ["nodes", node.key]];
  const result = whole(group, "Its result", [...path, "output"], resultOf(node), isCertain);
  if (node.fields.onFailure !== "continue") return result;
  const status = whole(group, "How it ended", [...path, "status"], STATUS);
  return [...result, ...status, ...whole(group, "Its error", [...path, "error"], TEXT, false)];
}

/** What a node's `set` reads as `output`. */
export const ownResultOf = (node: WrittenNode): Value[] => whole("This node", "Its result", ["output"], resultOf(node));

function stateOf(document: unknown): Value[] {
  const state = valueAt(document, ["state"]);
  return Object.entries(isObject(state) ? state : {}).map(([key, kind]) => ({
    group: "The state",
    label: key,
    path: ["state", key],
    optionalFrom: kind === "append" ? null : 1,
    shape: shapeOf(kind === "append" ? { type: "array", items: {} } : {}),
  }));
}

function itemOf(list: Value | undefined): Value[] {
  return [
    ...whole("Each item", "The item", ["item"], list?.shape.kind === "list" ? list.shape.item : shapeOf({})),
    ...whole("Each item", "Its place, from 0", ["index"], shapeOf({ type: "integer" })),
  ];
}

/** The tools that read a document take its id. */
const UPLOAD = whole("Where an upload starts it", "The document’s id", ["context", "document", "id"], TEXT);

/** A longer list would be of no use to anyone. */
const MOST_NODES = 40;

/** Without a node, for the end of the run. */
export function valuesFor(document: unknown, nodes: WrittenNode[], node: WrittenNode | undefined): Value[] {
  const isCertain = certaintyAt(node, nodes);
  const earlier = (node ? upstreamOf(node, nodes) : nodes).filter((each) => doesWork(each) || each.fields.signal);
  const values = [
    ...earlier.slice(0, MOST_NODES).flatMap((each) => valuesOfNode(each, isCertain(each))),
    ...whole("The start", "What the run was started with", ["context"], shapeOf(valueAt(document, ["input"]) ?? {})),
    ...stateOf(document),
    ...whole("The clock", "The present time", ["now"], TEXT),
    ...(node?.type === "tool" || node?.type === "worker" ? UPLOAD : []),
  ];
  const list = node?.fields.forEach;
  return typeof list === "string" ? [...itemOf(valueNamed(list, values)), ...values] : values;
}
