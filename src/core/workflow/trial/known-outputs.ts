import { isObject } from "../../values/json.ts";
import { type Definition, DOCUMENT_FIELDS, hasItems, type NodeDefinition } from "../definition/definition.ts";
import type { Shape } from "../definition/expressions.ts";
import { inspect, type Variables } from "./inspect.ts";
import { ANYTHING, either, listOf, type Outline, objectOf, once, oneOf, type Part } from "./outline.ts";
import { outlineOfSchema } from "./schema-outline.ts";

/** What the expressions of a definition will find in their variables, as far as its schemas and node types tell. */

const NOTHING = oneOf([null]);
const TEXT: Outline = { types: ["string"] };
const STATUS = oneOf(["completed", "skipped", "failed", "pending", "ready", "running"]);
const RESPONSE = objectOf([
  ["status", { types: ["number"], example: 200 }],
  ["headers", { types: ["object"] }],
  ["body", ANYTHING],
]);

/** What the work of a node gives or, under a forEach, that of one item. */
export function outlineOfWork({ type, outputSchema, signal }: NodeDefinition): Outline {
  if (outputSchema !== undefined) return outlineOfSchema(outputSchema);
  if (type === "http") return RESPONSE;
  if (type === "worker" || type === "supervisor") return TEXT;
  return type === "parallel" || type === "join" || (type === "trigger" && signal === undefined) ? NOTHING : ANYTHING;
}

/** Takes in the nodes, upstream first. */
export class KnownOutputs {
  readonly variables: Variables;
  readonly #context: Outline;
  readonly #outputs = new Map<string, Outline>();
  readonly #nodes = new Map<string, Part>();
  readonly #written: Map<string, Outline[]>;

  constructor({ state, inputSchema }: Definition) {
    this.#context = withDocuments(outlineOfSchema(inputSchema));
    this.#written = new Map([...state.keys()].map((key) => [key, []]));
    const fold = (key: string): Outline => {
      const written = either(this.#written.get(key) ?? []);
      return state.get(key) === "append" ? listOf(written) : either([written, NOTHING]);
    };
    // The checker names a node or a state key that does not exist.
    const keys = new Map([...state.keys()].map((key) => [key, () => fold(key)]));
    this.variables = new Map<string, Part>([
      ["context", () => this.#context],
      ["nodes", () => ({ fields: this.#nodes, hasOthers: true })],
      ["state", () => ({ fields: keys, hasOthers: true })],
    ]);
  }

  outputOf(key: string): Outline {
    return this.#outputs.get(key) ?? ANYTHING;
  }

  with(name: "item" | "output", outline: Outline): Variables {
    return new Map([...this.variables, [name, () => outline]]);
  }

  add(node: NodeDefinition): void {
    const output = this.#outputFor(node);
    const error: [string, Outline][] = hasItems(node) || node.onFailure ? [["error", ANYTHING]] : [];
    this.#outputs.set(node.key, output);
    this.#nodes.set(
      node.key,
      once(() => objectOf([["status", STATUS], ["output", output], ...error])),
    );
    const set = node.set && outlineOfShape(node.set.shape, this.with("output", output));
    for (const [key, part] of set?.fields ?? []) this.#written.get(key)?.push(part());
  }

  #outputFor(node: NodeDefinition): Outline {
    const { type, expression, webhook, forEach } = node;
    if (type === "condition") return expression ? inspect(expression, this.variables).outline : oneOf([true]);
    if (webhook) return this.#context;
    return forEach ? listOf(outlineOfWork(node)) : outlineOfWork(node);
  }
}

/** A run that is started on documents has them, whatever its `input` says. */
const withDocuments = (input: Outline): Outline => ({ ...input, unlisted: DOCUMENT_FIELDS });

function outlineOfShape(shape: Shape, variables: Variables): Outline {
  if ("json" in shape) return outlineOfValue(JSON.parse(shape.json));
  if ("list" in shape) return listOf(either(shape.list.map((each) => outlineOfShape(each, variables))));
  if ("fields" in shape) return objectOf(shape.fields.map(([name, each]) => [name, outlineOfShape(each, variables)]));
  const [only, ...others] = shape.text;
  return typeof only === "object" && others.length === 0 ? inspect(only, variables).outline : TEXT;
}

function outlineOfValue(value: unknown): Outline {
  if (Array.isArray(value)) return listOf(either(value.map(outlineOfValue)));
  if (!isObject(value)) return oneOf([value]);
  return objectOf(Object.entries(value).map(([name, each]) => [name, outlineOfValue(each)]));
}
