import type { Call } from "../call.ts";
import type { Flag } from "../command.ts";
import { idOf, type Named } from "./names.ts";

/** A flag that fills a field of one of the API's inputs. */
export interface Field<Key extends string = string> extends Flag {
  /** The API's name for it, which also works as a flag. */
  key: Key;
  /** The value names a record of this kind. */
  names?: Named;
  parse?: (text: string, flag: string, call: Call) => unknown;
}

/** By the name of the flag. */
export type Fields<Key extends string = string> = Record<string, Field<Key>>;

const kebab = (name: string): string => name.replace(/[A-Z]/g, (letter) => `-${letter.toLowerCase()}`);

export function flagsOf(fields: Fields): Record<string, Flag> {
  const flags = Object.entries(fields).map(([name, field]) => {
    const aliases = [...(field.kind === "switch" ? [] : [field.key, kebab(field.key)]), ...(field.aliases ?? [])];
    return [name, { value: field.names, ...field, aliases }];
  });
  return Object.fromEntries(flags);
}

/** The same fields for an update, which needs none of them. */
export function optional<Key extends string>(fields: Fields<Key>): Fields<Key> {
  return Object.fromEntries(Object.entries(fields).map(([name, field]) => [name, { ...field, required: false }]));
}

/** The input that the given flags make. */
export async function inputOf(call: Call, fields: Fields): Promise<Record<string, unknown>> {
  for (const [name, { required }] of Object.entries(fields)) if (required) await call.need(name);
  const input: Record<string, unknown> = {};
  for (const [name, { key, kind, names, parse }] of Object.entries(fields)) {
    if (!call.has(name)) continue;
    const read = async (text: string): Promise<unknown> => {
      if (parse) return parse(text, `--${name}`, call);
      if (kind === "boolean" || kind === "switch") return text === "true";
      return names ? idOf(await call.session(), names, text) : text;
    };
    input[key] = await (kind === "list" ? Promise.all(call.list(name).map(read)) : read(call.text(name) ?? ""));
  }
  return input;
}

/** "" is null, which clears the field. */
export function wholeNumber(text: string, flag: string): number | null {
  if (text === "") return null;
  if (/^\d+$/.test(text) && Number(text) < 2 ** 31) return Number(text);
  throw new Error(`${flag} takes a whole number up to ${2 ** 31 - 1}, not ${JSON.stringify(text)}`);
}

export const json = async (text: string, flag: string): Promise<unknown> =>
  (await import("../input/json.ts")).readJson(text, flag);

export const IDEMPOTENCY_KEY: Field<"idempotencyKey"> = {
  key: "idempotencyKey",
  value: "key",
  help: "running it again with the same key makes no second one",
};
