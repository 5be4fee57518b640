import { FIELDS } from "./generated/schema.ts";

/** What a selection yields from a value of type `T`. */
export type Selected<T, S> = S extends true
  ? T
  : T extends (infer Item)[]
    ? Selected<Item, S>[]
    : T extends object
      ? { [K in keyof S & keyof T]: Selected<T[K], S[K]> }
      : T;

export interface Operation {
  query: string;
  variables: Record<string, unknown>;
}

/**
 * Writes a selection as GraphQL. A selection names fields with `true` or a selection of their own, and has their
 * arguments under `$`. Every argument travels as a variable, so no value is ever part of the query's text.
 */
export function toOperation(root: "Query" | "Mutation" | "Subscription", selection: object): Operation {
  const variables: Record<string, unknown> = {};
  const declarations: string[] = [];

  const writeArguments = (given: object, types: Record<string, string>, field: string): string => {
    const written = Object.entries(given).flatMap(([name, value]) => {
      if (value === undefined) return [];
      if (!types[name]) throw new TypeError(`${field} has no argument ${name}`);
      const variable = name in variables ? `${name}${declarations.length}` : name;
      variables[variable] = value;
      declarations.push(`$${variable}: ${types[name]}`);
      return `${name}: $${variable}`;
    });
    return written.length > 0 ? `(${written.join(", ")})` : "";
  };

  const writeFields = (type: string, fields: object): string => {
    const written = Object.entries(fields).flatMap(([name, value]) => {
      if (name === "$" || !value) return [];
      if (value === true) return name;
      const [fieldType = "", argumentTypes = {}] = FIELDS[type]?.[name] ?? [];
      return name + writeArguments(value.$ ?? {}, argumentTypes, `${type}.${name}`) + writeFields(fieldType, value);
    });
    return written.length > 0 ? ` { ${written.join(" ")} }` : "";
  };

  const body = writeFields(root, selection);
  return {
    query: `${root.toLowerCase()}${declarations.length > 0 ? `(${declarations.join(", ")})` : ""}${body}`,
    variables,
  };
}
