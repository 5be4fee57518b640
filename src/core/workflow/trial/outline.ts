/** What is known of a value before anything runs. Whatever an outline leaves out is unknown, and gives no warning. */

export type JsonType = "object" | "array" | "string" | "number" | "boolean" | "null";

/** The parts are worked out on demand, since a schema may refer to itself. */
export type Part = () => Outline;

export interface Outline {
  types?: JsonType[] | undefined;
  values?: unknown[] | undefined;
  fields?: ReadonlyMap<string, Part> | undefined;
  /** Whether it is meant to have fields besides those. */
  hasOthers?: boolean;
  /** Fields that it may have, and that a message does not offer. */
  unlisted?: string[];
  /** Whether it cannot have any others. */
  isClosed?: boolean;
  element?: Part | undefined;
  /** A value that fits, where its type alone would not give one. */
  example?: unknown;
  /** How many merges of alternatives lie behind it, each of which a look at its parts goes through. */
  merges?: number;
}

export const ANYTHING: Outline = {};

export const mayBe = ({ types }: Outline, type: JsonType): boolean => types?.includes(type) ?? true;

export function typeOf(value: unknown): JsonType {
  if (value === null) return "null";
  if (Array.isArray(value)) return "array";
  const type = typeof value;
  return type === "string" || type === "number" || type === "boolean" ? type : "object";
}

export const oneOf = (values: unknown[]): Outline => ({ types: [...new Set(values.map(typeOf))], values });
export const listOf = (element: Outline): Outline => ({ types: ["array"], element: () => element });

export function objectOf(fields: [string, Outline][]): Outline {
  return { types: ["object"], isClosed: true, fields: new Map(fields.map(([name, each]) => [name, () => each])) };
}

export function once(work: Part): Part {
  let outline: Outline | undefined;
  return () => {
    outline ??= work();
    return outline;
  };
}

/** More than a person would write, and few enough to merge. */
const MOST_ALTERNATIVES = 100;

export function either(outlines: Outline[]): Outline {
  const [first = ANYTHING] = outlines;
  if (outlines.every((each) => each === first)) return first;
  if (outlines.length > MOST_ALTERNATIVES) return ANYTHING;
  const merges = 1 + Math.max(...outlines.map((each) => each.merges ?? 0));
  if (merges > MOST_ALTERNATIVES) return ANYTHING;
  const union = <T>(lists: (T[] | undefined)[]): T[] | undefined =>
    lists.includes(undefined) ? undefined : [...new Set(lists.flatMap((list) => list ?? []))];
  const objects = outlines.filter((each) => mayBe(each, "object"));
  const lists = outlines.filter((each) => mayBe(each, "array"));
  return {
    types: union(outlines.map((each) => each.types)),
    values: union(outlines.map((each) => each.values ?? (String(each.types) === "null" ? [null] : undefined))),
    fields: mergeFields(objects, either),
    hasOthers: objects.some((each) => !each.fields || each.hasOthers),
    isClosed: objects.every((each) => each.isClosed),
    element: once(() => either(lists.map((each) => each.element?.() ?? ANYTHING))),
    example: first.example,
    merges,
  };
}

export function allOf(outlines: Outline[]): Outline {
  if (outlines.length <= 1) return outlines[0] ?? ANYTHING;
  const common = <T>(lists: (T[] | undefined)[]): T[] | undefined => {
    const [first, ...rest] = lists.filter((list) => list !== undefined);
    // Objects and lists are not compared, and so stay in.
    return first?.filter((each) => typeof each === "object" || rest.every((list) => list.includes(each)));
  };
  return {
    types: common(outlines.map((each) => each.types)),
    values: common(outlines.map((each) => each.values)),
    fields: mergeFields(outlines, allOf),
    hasOthers: outlines.some((each) => each.hasOthers),
    isClosed: outlines.some((each) => each.isClosed),
    element: once(() => allOf(outlines.flatMap((each) => each.element?.() ?? []))),
    example: outlines.find((each) => each.example !== undefined)?.example,
  };
}

function mergeFields(outlines: Outline[], merge: (outlines: Outline[]) => Outline): Outline["fields"] {
  const known = outlines.flatMap((each) => each.fields ?? []);
  if (known.length <= 1) return known[0];
  const names = new Set(known.flatMap((fields) => [...fields.keys()]));
  const merged = (name: string): Part => once(() => merge(known.flatMap((fields) => fields.get(name)?.() ?? [])));
  return new Map([...names].map((name) => [name, merged(name)]));
}

export function admits(outline: Outline, value: unknown): boolean {
  return mayBe(outline, typeOf(value)) && (outline.values?.includes(value) ?? true);
}

const TYPES_IN_WORDS: Record<JsonType, string> = {
  object: "an object",
  array: "a list",
  string: "a text",
  number: "a number",
  boolean: "true or false",
  null: "null",
};

export function inWords({ types = [], values }: Outline): string {
  const words = values?.map((value) => JSON.stringify(value)) ?? types.map((type) => TYPES_IN_WORDS[type]);
  const shown = words.slice(0, 10).map((word) => word.slice(0, 60).toWellFormed());
  return [...shown, ...(words.length > 10 ? ["…"] : [])].join(" or ") || "nothing";
}
