import type { EventRecord, FieldType } from "../../kernel/tables.ts";
import type { Json } from "../../values/json.ts";
import { badInput } from "../../values/refusal.ts";
import { quote } from "../../values/text.ts";
import { parseTime } from "../../values/time.ts";

type Comparable = string | number;

const COMPARE = {
  EQ: (a, b) => a === b,
  NEQ: (a, b) => a !== b,
  GT: (a, b) => a > b,
  LT: (a, b) => a < b,
  GTE: (a, b) => a >= b,
  LTE: (a, b) => a <= b,
  CONTAINS: (a, b) => String(a).includes(String(b)),
  STARTSWITH: (a, b) => String(a).startsWith(String(b)),
  ENDSWITH: (a, b) => String(a).endsWith(String(b)),
} satisfies Record<string, (actual: Comparable, wanted: Comparable) => boolean>;

export type Operator = keyof typeof COMPARE;

export interface Condition {
  field: string;
  holds(record: EventRecord): boolean;
  /** Where set, the condition holds for exactly this value of the record's field, so it can be looked up. */
  equals?: Json | undefined;
}

interface Kind {
  operators: string[];
  expected: string;
  /** Null where the value does not fit. */
  parse(text: string): Comparable | null;
  read(value: Json): Comparable;
}

const ORDERED = ["EQ", "NEQ", "GT", "LT", "GTE", "LTE"];
const ID: Kind = {
  operators: ORDERED,
  expected: "an id",
  parse: (text) => (/^\d+$/.test(text.trim()) ? Number(text) : null),
  read: Number,
};
const TEXT: Kind = { operators: Object.keys(COMPARE), expected: "a text", parse: (text) => text, read: String };

const KINDS: Record<FieldType, Kind> = {
  id: ID,
  ids: { ...ID, operators: ["CONTAINS"] },
  text: TEXT,
  texts: { ...TEXT, operators: ["CONTAINS"] },
  json: {
    ...TEXT,
    operators: ["EQ", "NEQ", "CONTAINS", "STARTSWITH", "ENDSWITH"],
    read: (value) => (typeof value === "string" ? value : JSON.stringify(value)),
  },
  number: { ...ID, expected: "a number", parse: (text) => (/^-?\d+(\.\d+)?$/.test(text.trim()) ? Number(text) : null) },
  boolean: {
    ...TEXT,
    operators: ["EQ", "NEQ"],
    expected: "true or false",
    parse: (text) => /^(true|false)$/.exec(text.trim().toLowerCase())?.[0] ?? null,
  },
  time: {
    ...ID,
    expected: "a time",
    parse: (text) => parseTime(text, "time").getTime(),
    read: (value) => Date.parse(String(value)),
  },
};

/** Compares by the field's type, so that 9 < 10. A field that is unset meets NEQ and nothing else. */
export function compileCondition(field: string, type: FieldType, operator: Operator, text: string): Condition {
  const { operators, expected, parse, read } = KINDS[type];
  const refuse = (why: string): Error => badInput(`condition on ${quote(field)}: ${why}`);
  if (!operators.includes(operator))
    throw refuse(`operator ${operator} does not fit this field; use ${operators.join(", ")}`);
  let wanted: Comparable | null;
  try {
    wanted = parse(text);
  } catch (error) {
    throw refuse((error as Error).message);
  }
  if (wanted === null) throw refuse(`value ${quote(text)} is not ${expected}`);

  const value = wanted;
  const holds = (record: EventRecord): boolean => {
    const actual = record[field] ?? null;
    if (actual === null) return operator === "NEQ";
    return (type === "ids" || type === "texts") && Array.isArray(actual)
      ? actual.some((each) => read(each) === value)
      : COMPARE[operator](read(actual), value);
  };
  return { field, holds, equals: operator === "EQ" && (type === "id" || type === "text") ? String(value) : undefined };
}
