import { applyEdits, findNodeAtLocation, format, modify, parseTree, type Node as Syntax } from "jsonc-parser";
import { writeJson } from "../../../../core/values/write-json.ts";
import { isObject } from "../../../ui/json.ts";

/** Edits of a JSON text that leave the rest of it as its author laid it out. */

export type Path = string[];

const LAYOUT = { insertSpaces: true, tabSize: 2 };

export const startsWith = (path: Path, start: Path): boolean => start.every((step, index) => path[index] === step);
export const isSamePath = (a: Path, b: Path): boolean => a.length === b.length && startsWith(a, b);

/** Null counts as left out, as it does for the server. */
export const valueAt = (root: unknown, path: Path): unknown =>
  path.reduce((at, step) => (isObject(at) && Object.hasOwn(at, step) ? at[step] : undefined), root) ?? undefined;

function syntaxAt(text: string, path: Path): Syntax | undefined {
  const root = parseTree(text);
  return root && findNodeAtLocation(root, path);
}

/** In the order of writing, which a parsed object loses for names that look like numbers. */
export function namesAt(text: string, path: Path): string[] {
  const object = syntaxAt(text, path);
  return object?.type === "object" ? (object.children ?? []).map(({ children }) => children?.[0]?.value) : [];
}

const replaced = (text: string, { offset, length }: Syntax, content: string): string =>
  applyEdits(text, [{ offset, length, content }]);

/** Makes the objects on the way where there are none. An undefined value takes the property out. */
export function put(text: string, path: Path, value: unknown): string {
  const parent = path.slice(0, -1);
  if (parent.length > 0 && syntaxAt(text, parent)?.type !== "object")
    return value === undefined ? text : put(text, parent, { [String(path.at(-1))]: value });
  const changed = applyEdits(text, modify(text, path, value, { formattingOptions: LAYOUT }));
  // The library would put quotes around a number that is too large for a double.
  const written = value !== undefined && writeJson(value) !== JSON.stringify(value) && syntaxAt(changed, path);
  return written ? replaced(changed, written, writeJson(value)) : changed;
}

export function renameProperty(text: string, path: Path, name: string): string {
  const written = syntaxAt(text, path)?.parent?.children?.[0];
  return written ? replaced(text, written, JSON.stringify(name)) : text;
}

/** Swaps a property with the one before it. */
export function moveUp(text: string, path: Path): string {
  const property = syntaxAt(text, path)?.parent;
  const siblings = property?.parent?.children ?? [];
  const before = property && siblings[siblings.indexOf(property) - 1];
  if (!property || !before) return text;
  const textOf = ({ offset, length }: Syntax): string => text.slice(offset, offset + length);
  return replaced(replaced(text, property, textOf(before)), before, textOf(property));
}

/** With every digit of its large numbers. */
export function laidOut(value: unknown): string {
  const json = writeJson(value);
  return applyEdits(json, format(json, undefined, LAYOUT));
}
