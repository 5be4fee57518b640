import { keysIn } from "../../../graph/definition.ts";
import { isObject } from "../../../ui/json.ts";
import { capitalized } from "../../../ui/words.ts";
import { namesAt, type Path, put, renameProperty, valueAt } from "./json-edits.ts";
import { freeName, wordsOf } from "./names.ts";
import { renameReferences } from "./references.ts";

/** What the form builder does to a JSON Schema. It changes only the keywords that it is asked to. */

/** The kinds of field, each with the keywords that make it. */
export const KINDS = {
  Text: { type: "string" },
  Number: { type: "number" },
  "Whole number": { type: "integer" },
  "Yes or no": { type: "boolean" },
  Choice: { enum: ["First", "Second"] },
  Date: { type: "string", format: "date" },
  "Email address": { type: "string", format: "email" },
  "Group of fields": { type: "object", properties: {} },
  "List of texts": { type: "array", items: { type: "string" } },
  "List of groups": { type: "array", items: { type: "object", properties: {} } },
};
export type Kind = keyof typeof KINDS;

/** Undefined for a schema that the builder has no controls for. */
export function kindOf(schema: unknown): Kind | undefined {
  if (!isObject(schema)) return undefined;
  const { type, format, enum: options, items } = schema;
  if (Array.isArray(options)) return options.every((option) => typeof option === "string") ? "Choice" : undefined;
  if (type === "string") return format === "date" ? "Date" : format === "email" ? "Email address" : "Text";
  if (type === "number") return "Number";
  if (type === "integer") return "Whole number";
  if (type === "boolean") return "Yes or no";
  if (type === "object" || (type === undefined && isObject(schema.properties))) return "Group of fields";
  const item = type === "array" && kindOf(items);
  return item === "Text" ? "List of texts" : item === "Group of fields" ? "List of groups" : undefined;
}

/** A schema of an object, where it stands in the definition, and the path by which expressions read its value. */
export interface Group {
  path: Path;
  readAs: Path | null;
}

export const fieldPath = ({ path }: Group, key: string): Path => [...path, "properties", key];
export const fieldKeys = (text: string, { path }: Group): string[] => namesAt(text, [...path, "properties"]);

function withRequired(text: string, { path }: Group, change: (keys: string[]) => string[]): string {
  const keys = change(keysIn(valueAt(JSON.parse(text), [...path, "required"])));
  return put(text, [...path, "required"], keys.length > 0 ? keys : undefined);
}

export const setRequired = (text: string, group: Group, key: string, isRequired: boolean): string =>
  withRequired(text, group, (keys) => [...keys.filter((each) => each !== key), ...(isRequired ? [key] : [])]);

export function addField(text: string, group: Group): string {
  const key = freeName("field", fieldKeys(text, group));
  const typed = put(text, [...group.path, "type"], "object");
  return setRequired(put(typed, fieldPath(group, key), KINDS.Text), group, key, true);
}

export const removeField = (text: string, group: Group, key: string): string =>
  setRequired(put(text, fieldPath(group, key), undefined), group, key, false);

export function renameField(text: string, group: Group, key: string, newKey: string): string {
  const renamed = withRequired(renameProperty(text, fieldPath(group, key), newKey), group, (keys) =>
    keys.map((each) => (each === key ? newKey : each)),
  );
  if (!group.readAs) return renamed;
  const path = [...group.readAs, key];
  const followed = renameReferences(renamed, path, newKey);
  // A node's own `set` reads the same value as `output`.
  return path[0] === "nodes" ? renameReferences(followed, path.slice(2), newKey, path.slice(0, 2)) : followed;
}

/** "Total amount" as `totalAmount`. */
export const fieldKeyFor = (label: string): string =>
  wordsOf(label)
    .map((word, index) => (index === 0 ? word : capitalized(word)))
    .join("");
