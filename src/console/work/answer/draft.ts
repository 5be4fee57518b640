import { ArpError } from "../../../client/index.ts";
import { numberOf, parseExactly } from "../../../core/values/large-numbers.ts";
import { isObject, jsonProblem, pretty } from "../../ui/json.ts";
import type { Shape } from "./shape.ts";

/** What is typed into a shape: a control's text, or by position the drafts of an object's fields or a list's items. */
export type Draft = string | Draft[];

export interface Problem {
  path: string[];
  message: string;
}

export const partsOf = (draft: Draft | undefined): Draft[] => (Array.isArray(draft) ? draft : []);

export function draftOf(shape: Shape, given?: unknown): Draft {
  const value = given === undefined ? shape.preset : given;
  if (shape.kind === "list") return Array.isArray(value) ? value.map((item) => draftOf(shape.item, item)) : [];
  if (shape.kind === "object") {
    const values = new Map(isObject(value) ? Object.entries(value) : []);
    return shape.fields.map((field) => draftOf(field.shape, values.get(field.key)));
  }
  if (value === undefined || value === null) return "";
  if (shape.kind === "json") return pretty(value);
  return shape.kind === "text" && typeof value === "string" ? value : JSON.stringify(value);
}

const isBlank = (draft: Draft): boolean => (Array.isArray(draft) ? draft.every(isBlank) : draft.trim() === "");

/** The value that a draft stands for, or undefined for none. What cannot be read is added to `problems`. */
export function outputOf(shape: Shape, draft: Draft, problems: Problem[], path: string[] = []): unknown {
  const refuse = (message: string, at = path): undefined => void problems.push({ path: at, message });

  if (shape.kind === "list") {
    if (draft.length === 0 && !shape.isRequired) return undefined;
    return partsOf(draft).map((part, index) => {
      const [at, known] = [[...path, String(index)], problems.length];
      const item = outputOf(shape.item, part, problems, at);
      return item === undefined && problems.length === known ? refuse("is required", at) : item;
    });
  }
  if (isBlank(draft)) {
    if (!shape.isRequired) return undefined;
    if (shape.isNullable) return null;
    if (shape.kind !== "object") return undefined;
  }
  if (shape.kind === "object") {
    const entries = shape.fields.map(({ key, shape: field }, index) => [
      key,
      outputOf(field, partsOf(draft)[index] ?? "", problems, [...path, key]),
    ]);
    return Object.fromEntries(entries.filter(([, value]) => value !== undefined));
  }

  const text = String(draft);
  if (shape.kind === "text") return text;
  if (shape.kind === "number") return Number.isFinite(Number(text)) ? numberOf(text) : refuse("must be a number");
  const problem = jsonProblem(text);
  return problem ? refuse(problem) : parseExactly(text);
}

/** Hands each problem to the innermost field on its path, keyed by that field's path as JSON. */
export function placeProblems(shape: Shape, problems: Problem[]): Map<string, string> {
  const placed = new Map<string, string>();
  for (const { path, message } of problems) {
    const depth = depthOfField(shape, path);
    const key = JSON.stringify(path.slice(0, depth));
    const text = [path.slice(depth).join("."), message].join(" ").trim();
    placed.set(key, placed.has(key) ? `${placed.get(key)}; ${text}` : text);
  }
  return placed;
}

function depthOfField(shape: Shape, [step, ...rest]: string[]): number {
  if (step === undefined) return 0;
  if (shape.kind === "list") return 1 + depthOfField(shape.item, rest);
  const field = shape.kind === "object" && shape.fields.find(({ key }) => key === step);
  return field ? 1 + depthOfField(field.shape, rest) : 0;
}

/** The fields by which the server refused an answer. */
export function problemsIn(error: Error): Problem[] {
  return error instanceof ArpError && Array.isArray(error.details.problems) ? error.details.problems : [];
}
