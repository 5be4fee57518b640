import { isObject, parseJson as toStoredJson } from "../../core/values/json.ts";
import { requireMatchingOutput } from "../../core/values/json-schema.ts";
import { parseJson } from "../input/json.ts";
import { warn } from "./output.ts";
import { ask } from "./prompt.ts";

type JsonSchema = Record<string, unknown>;

/** Asks for a value of a JSON Schema, field by field. An answer that does not fit is asked for again. */
export function fillIn(schema: unknown, name = "output"): Promise<unknown> {
  return askFor(schema, [name], true, schema);
}

async function askFor(written: unknown, path: string[], required: boolean, root: unknown): Promise<unknown> {
  const schema = resolved(written, root);
  const label = path.slice(1).join(".") || String(path[0]);
  if (!isObject(schema.properties)) return askForValue(schema, label, required);
  if (!required && !/^y(es)?$/i.test(await ask(`Fill in ${label}? [y/N]`))) return undefined;

  const needed = Array.isArray(schema.required) ? schema.required.map(String) : [];
  const entries: [string, unknown][] = [];
  for (const name of new Set([...Object.keys(schema.properties), ...needed])) {
    const value = await askFor(schema.properties[name], [...path, name], needed.includes(name), root);
    if (value !== undefined) entries.push([name, value]);
  }
  return Object.fromEntries(entries);
}

/** A schema with what its local `$ref` points at. */
function resolved(schema: unknown, root: unknown): JsonSchema {
  if (!isObject(schema)) return {};
  const { $ref, ...own } = schema;
  if (typeof $ref !== "string" || !$ref.startsWith("#")) return schema;
  const steps = $ref.split("/").slice(1);
  const target = steps.reduce((found, step) => (isObject(found) ? found[step] : undefined), root);
  return { ...(isObject(target) ? target : {}), ...own };
}

async function askForValue(schema: JsonSchema, label: string, required: boolean): Promise<unknown> {
  const about = schema.description ?? schema.title;
  if (about) warn(String(about));
  const fallback = schema.default === undefined ? "" : ` [${JSON.stringify(schema.default)}]`;
  for (;;) {
    const answer = await ask(`${label} (${hintFor(schema)}${required ? "" : ", optional"})${fallback}:`);
    if (answer === "" && (!required || fallback)) return schema.default;
    try {
      if (answer === "") throw new Error(`${label} is required`);
      const value = await parseAnswer(answer, schema);
      // A reference means nothing outside the whole schema, which the server checks in the end.
      const text = JSON.stringify(schema);
      const output = toStoredJson(value, "output");
      if (!text.includes('"$ref"')) requireMatchingOutput(text, output);
      return value;
    } catch (error) {
      warn((error as Error).message.replace(/^.*?schema: /, "").replace(/(?<=^|; )output/g, () => label));
    }
  }
}

const typesOf = (schema: JsonSchema): unknown[] => [schema.type ?? []].flat();

function hintFor(schema: JsonSchema): string {
  if (Array.isArray(schema.enum)) return schema.enum.map(String).join("/");
  const hints: Record<string, string> = { string: "text", boolean: "y/n", array: "a, b or JSON", object: "JSON" };
  const types = typesOf(schema).map((type) => hints[String(type)] ?? type);
  return String(schema.format ?? (types.join(" or ") || "text or JSON"));
}

async function parseAnswer(answer: string, schema: JsonSchema): Promise<unknown> {
  const types = typesOf(schema);
  if (Array.isArray(schema.enum)) {
    const choices: unknown[] = schema.enum;
    const same = (fold: (text: string) => string) => choices.find((choice) => fold(String(choice)) === fold(answer));
    return same(String) ?? same((text) => text.toLowerCase()) ?? answer;
  }
  if (types.includes("string")) return answer;
  if (types.includes("boolean") && /^(y|yes|true|n|no|false)$/i.test(answer)) return /^[yt]/i.test(answer);
  if (types.includes("array") && !answer.startsWith("[")) {
    const items = isObject(schema.items) ? schema.items : {};
    return Promise.all(answer.split(",").map((item) => parseAnswer(item.trim(), items)));
  }
  return parseJson({ text: answer, name: "the answer" });
}
