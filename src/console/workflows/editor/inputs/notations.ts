import { numberOf, parseExactly } from "../../../../core/values/large-numbers.ts";
import { writeJson } from "../../../../core/values/write-json.ts";
import { keysIn } from "../../../graph/definition.ts";
import { jsonProblem } from "../../../ui/json.ts";
import type { Notation } from "../editing.ts";
import { laidOut } from "../text/json-edits.ts";

const show = (value: unknown): string => (typeof value === "string" ? value : writeJson(value));

export const TEXT: Notation = { show, read: (value) => ({ value }) };

export const NUMBER: Notation = {
  show,
  read: (typed) =>
    /^-?\d+(\.\d*)?$/.test(typed.trim()) ? { value: numberOf(typed) } : { error: "Write a number, such as 3 or 2.5" },
};

/** A number or a boolean where it reads as one, and else a text. */
export const SCALAR: Notation = {
  show,
  read: (typed) => ({ value: /^(true|false|-?(0|[1-9]\d*)(\.\d+)?)$/.test(typed) ? parseExactly(typed) : typed }),
};

export const JSON_TEXT: Notation = {
  show: laidOut,
  read(typed) {
    const error = jsonProblem(typed);
    return error ? { error } : { value: parseExactly(typed) };
  },
};

/** A list of texts, one on each line. */
export const LINES: Notation = {
  show: (value) => (Array.isArray(value) ? value.map(show).join("\n") : show(value)),
  read: (typed) => ({ value: keysIn(typed.split("\n").flatMap((line) => line.trim() || [])) }),
};
