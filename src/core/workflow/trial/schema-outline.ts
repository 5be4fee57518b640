import { isObject } from "../../values/json.ts";
import { schemaProblem } from "../../values/json-schema.ts";
import { ANYTHING, allOf, either, type JsonType, type Outline, once, oneOf, type Part } from "./outline.ts";

type Schema = Record<string, unknown>;

const EXAMPLES = new Map(
  Object.entries({
    date: "2100-01-01",
    "date-time": "2100-01-01T09:00:00Z",
    email: "someone@example.com",
    uri: "https://example.com/",
  }),
);

/** What a JSON Schema, given as text, tells of the values that fit it. A broken one tells nothing. */
export function outlineOfSchema(text: string | undefined): Outline {
  if (text === undefined || schemaProblem(text) !== null) return ANYTHING;
  const root: unknown = JSON.parse(text);
  const known = new Map<Schema, Outline>();

  const outlineOf = (schema: unknown): Outline => {
    if (!isObject(schema)) return ANYTHING;
    const earlier = known.get(schema);
    if (earlier) return earlier;
    known.set(schema, ANYTHING);
    const alternatives = [schema.anyOf, schema.oneOf].filter(Array.isArray);
    const conditional = [schema.then, schema.else, ...valuesOf(schema.dependentSchemas ?? schema.dependencies)];
    const outline = allOf([
      ownOutline(schema, (part) => once(() => outlineOf(part))),
      ...("$ref" in schema || "$dynamicRef" in schema ? [targetOf(schema.$ref)] : []),
      ...(Array.isArray(schema.allOf) ? schema.allOf.map(outlineOf) : []),
      ...alternatives.map((list) => either(list.map(outlineOf))),
      ...conditional.filter(isObject).map((each) => namesOf(outlineOf(each))),
    ]);
    known.set(schema, outline);
    return outline;
  };

  const targetOf = (ref: unknown): Outline => {
    const steps = typeof ref === "string" && /^#(\/|$)/.test(ref) ? ref.split("/").slice(1) : null;
    const target = steps?.reduce((at, step) => (isObject(at) ? at[step] : undefined), root);
    return isObject(target) ? outlineOf(target) : { hasOthers: true };
  };
  return outlineOf(root);
}

const valuesOf = (map: unknown): unknown[] => (isObject(map) ? Object.values(map) : []);

/** Of a part that holds only sometimes, the names of its fields count and its limits do not. */
const namesOf = ({ fields, hasOthers = false }: Outline): Outline => ({
  fields: fields && new Map([...fields.keys()].map((name) => [name, () => ANYTHING])),
  hasOthers,
});

function ownOutline(schema: Schema, partOf: (schema: unknown) => Part): Outline {
  const { type, nullable, required, items, examples, format, minimum, exclusiveMinimum, maximum } = schema;
  const properties = isObject(schema.properties) ? schema.properties : {};
  const names = new Set([...Object.keys(properties), ...(Array.isArray(required) ? required.map(String) : [])]);
  const others = schema.additionalProperties ?? schema.unevaluatedProperties;
  const values = "const" in schema ? [schema.const] : schema.enum;
  const types = [type, nullable === true ? "null" : []].flat().map((each) => (each === "integer" ? "number" : each));
  const least = typeof exclusiveMinimum === "number" ? exclusiveMinimum + 1 : minimum;
  return {
    types: type === undefined ? undefined : (types as JsonType[]),
    ...(Array.isArray(values) && oneOf(values)),
    fields:
      names.size > 0 || others === false
        ? new Map([...names].map((name) => [name, partOf(properties[name])]))
        : undefined,
    hasOthers: Boolean(others) || "patternProperties" in schema,
    isClosed: others === false,
    element: isObject(items) && !("prefixItems" in schema) ? partOf(items) : undefined,
    example:
      schema.default ?? (Array.isArray(examples) ? examples[0] : (EXAMPLES.get(String(format)) ?? least ?? maximum)),
  };
}
