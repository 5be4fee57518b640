import { isObject } from "../core/values/json.ts";
import type { Fields } from "./reply.ts";

/** Tools' servers write any JSON Schema, and providers take only some. The server still checks the arguments itself. */

const NAMED_SCHEMAS = ["properties", "patternProperties", "$defs", "definitions"];
const COMBINATORS = ["anyOf", "oneOf", "allOf"];
const NESTED_SCHEMAS = [...COMBINATORS, "items", "prefixItems", "additionalProperties", "not"];
const TYPES = new Set(["string", "number", "integer", "boolean", "array", "object"]);
/** Also ends a `$ref` that leads back to itself. */
const DEEPEST_PLAIN = 5;

const mapValues = (fields: Fields, change: (value: unknown) => unknown): Fields =>
  Object.fromEntries(Object.entries(fields).map(([name, value]) => [name, change(value)]));
const propertiesOf = (schema: Fields): Fields => (isObject(schema.properties) ? schema.properties : {});
const listOf = (value: unknown): unknown[] => (Array.isArray(value) ? value : []);

/** The schema of a tool's arguments, without what OpenAI is known to refuse. It allows all that it did before. */
export function repairSchema(schema: Fields): Fields {
  const { anyOf, oneOf, allOf, enum: choices, not, ...rest } = schema;
  const branches = (list: unknown): Fields[] => listOf(list).map((branch) => resolve(branch, schema));
  // At the top there may be no alternatives, so their properties are offered side by side.
  const properties = Object.assign({}, ...[anyOf, oneOf, allOf].flatMap(branches).map(propertiesOf), rest.properties);
  const required = [...new Set([rest, ...branches(allOf)].flatMap((each) => listOf(each.required)))];
  return repairNode({ ...rest, type: "object", properties, ...(required.length > 0 && { required }) });
}

function repairNode(schema: Fields): Fields {
  const node = { ...schema };
  const repair = (value: unknown): unknown => (isObject(value) ? repairNode(value) : value);
  for (const key of NAMED_SCHEMAS) {
    const named = node[key];
    if (isObject(named)) node[key] = mapValues(named, (value) => (isObject(value) ? repairNode(value) : {}));
  }
  if (Array.isArray(node.items)) node.items = node.items.length > 0 ? { anyOf: node.items } : {};
  for (const key of NESTED_SCHEMAS.filter((each) => each in node)) {
    const nested = node[key];
    node[key] = Array.isArray(nested) ? nested.map(repair) : repair(nested);
  }
  if ([node.type].flat().includes("array") && !isObject(node.items)) node.items = {};
  if (!Array.isArray(node.required)) delete node.required;
  return node;
}

/** Only what every provider takes: one type, a description, properties, items and choices of text. */
export function plainSchema(root: Fields): Fields {
  const plain = (given: unknown, depth: number): Fields => {
    const outer = resolve(given, root);
    const branches = COMBINATORS.flatMap((key) => listOf(outer[key])).map((branch) => resolve(branch, root));
    const node = { ...branches.find((branch) => branch.type !== "null"), ...outer };
    const stated = [node.type].flat().find((each) => typeof each === "string" && TYPES.has(each));
    const type = stated ?? (node.properties ? "object" : node.items ? "array" : "string");
    const described = { type, ...(typeof node.description === "string" && { description: node.description }) };
    if (type === "array") return { ...described, items: plain(depth < DEEPEST_PLAIN ? node.items : {}, depth + 1) };
    if (type === "object") {
      const properties = mapValues(depth < DEEPEST_PLAIN ? propertiesOf(node) : {}, (each) => plain(each, depth + 1));
      const required = listOf(node.required).filter((name) => Object.hasOwn(properties, String(name)));
      return { ...described, properties, ...(required.length > 0 && { required }) };
    }
    const choices = listOf(node.enum ?? [node.const]).filter((each) => typeof each === "string" && each);
    return type === "string" && choices.length > 0 ? { ...described, enum: choices } : described;
  };
  return plain(root, 0);
}

/** A schema with what its `$ref` points to, where that is in the same document. */
function resolve(schema: unknown, root: Fields): Fields {
  if (!isObject(schema)) return {};
  if (typeof schema.$ref !== "string" || !schema.$ref.startsWith("#")) return schema;
  let target: unknown = root;
  for (const key of schema.$ref.split("/").slice(1))
    target = isObject(target) ? target[key.replaceAll("~1", "/").replaceAll("~0", "~")] : undefined;
  return isObject(target) ? { ...target, ...schema } : schema;
}
