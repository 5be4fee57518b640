import { asText, isObject } from "../../ui/json.ts";
import { humanized } from "../../ui/words.ts";

/** The form that a JSON Schema asks for. The server alone judges an answer; this only chooses the controls. */

export type Control =
  | { kind: "text"; format: "line" | "lines" | "date" }
  | { kind: "number" }
  | { kind: "boolean" }
  | { kind: "choice"; options: { json: string; label: string }[] }
  | { kind: "list"; item: Shape }
  | { kind: "object"; fields: { key: string; shape: Shape }[] }
  | { kind: "json" };

export type Shape = Control & {
  label: string;
  hint: string | undefined;
  isRequired: boolean;
  isNullable: boolean;
  preset: unknown;
};

type JsonSchema = Record<string, unknown>;

const DEEPEST = 6;
/** References can make a small schema describe a vast form. */
const MOST_FIELDS = 500;

export function shapeOf(root: unknown): Shape {
  let room = MOST_FIELDS;

  function read(written: unknown, name: string, isRequired: boolean, above: unknown[]): Shape {
    const { schema, isNullable, source } = unwrap(written, root);
    const isTooMuch = above.length > DEEPEST || above.includes(source) || --room < 0;
    const inner = (part: unknown, label: string, required: boolean): Shape =>
      read(part, label, required, [...above, source]);
    return {
      ...(isTooMuch ? { kind: "json" } : controlOf(schema, inner)),
      label: textOf(schema.title) ?? name,
      hint: textOf(schema.description),
      preset: schema.default,
      isRequired,
      isNullable,
    };
  }

  return root === null ? FREE_TEXT : read(root, "Result", true, []);
}

const FREE_TEXT: Shape = {
  kind: "text",
  format: "lines",
  label: "Result",
  hint: undefined,
  isRequired: false,
  isNullable: false,
  preset: undefined,
};

function controlOf(schema: JsonSchema, inner: (part: unknown, label: string, required: boolean) => Shape): Control {
  const options = optionsOf(schema);
  if (options) return { kind: "choice", options };
  const { type = schema.properties ? "object" : undefined, properties, items, required } = schema;
  if (type === "string") return { kind: "text", format: formatOf(schema) };
  if (type === "number" || type === "integer") return { kind: "number" };
  if (type === "boolean") return { kind: "boolean" };
  if (type === "array" && isObject(items) && !schema.prefixItems)
    return { kind: "list", item: inner(items, "Item", true) };
  if (type !== "object" || !isObject(properties) || Object.keys(properties).length === 0) return { kind: "json" };

  const needed = Array.isArray(required) ? required.map(String) : [];
  const parts = new Map(Object.entries(properties));
  const keys = [...new Set([...parts.keys(), ...needed])];
  if (keys.length > MOST_FIELDS) return { kind: "json" };
  return {
    kind: "object",
    fields: keys.map((key) => ({ key, shape: inner(parts.get(key), humanized(key), needed.includes(key)) })),
  };
}

function optionsOf(schema: JsonSchema): { json: string; label: string }[] | null {
  const option = (value: unknown, title?: unknown) => ({
    json: JSON.stringify(value),
    label: textOf(title) ?? asText(value),
  });
  if (Array.isArray(schema.enum)) return schema.enum.map((value) => option(value));
  if ("const" in schema) return [option(schema.const)];
  const branches = schema.oneOf ?? schema.anyOf;
  return Array.isArray(branches) && branches.every((branch) => isObject(branch) && "const" in branch)
    ? branches.map((branch) => option(branch.const, branch.title))
    : null;
}

function formatOf({ format, pattern, maxLength }: JsonSchema): "line" | "lines" | "date" {
  if (format === "date") return "date";
  return format || pattern || Number(maxLength) <= 120 ? "line" : "lines";
}

/** Follows references, and sees through the ways of writing "this or null". */
function unwrap(written: unknown, root: unknown): { schema: JsonSchema; isNullable: boolean; source: unknown } {
  let [source, schema, isNullable] = [written, isObject(written) ? written : {}, false];
  for (let hops = 0; hops < DEEPEST; hops++) {
    const { $ref, anyOf, oneOf, allOf, ...own } = schema;
    const branches = anyOf ?? oneOf ?? allOf;
    const others = Array.isArray(branches) ? branches.filter((branch) => branch?.type !== "null") : [];
    const next = typeof $ref === "string" ? pointedTo($ref, root) : others.length === 1 ? others[0] : null;
    if (!isObject(next)) break;
    isNullable ||= Array.isArray(branches) && branches.length > others.length;
    [source, schema] = [next, { ...next, ...own }];
  }
  if (!Array.isArray(schema.type)) return { schema, isNullable, source };
  const types = schema.type.filter((type) => type !== "null");
  const type = types.length === 1 ? types[0] : "several";
  return { schema: { ...schema, type }, isNullable: isNullable || types.length < schema.type.length, source };
}

function pointedTo(reference: string, root: unknown): unknown {
  const [start, ...steps] = reference.split("/").map((step) => step.replaceAll("~1", "/").replaceAll("~0", "~"));
  return start === "#" ? steps.reduce((at, step) => (isObject(at) ? at[step] : undefined), root) : undefined;
}

const textOf = (value: unknown): string | undefined => (typeof value === "string" && value.trim() ? value : undefined);
