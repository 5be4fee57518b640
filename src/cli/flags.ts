import { Option, type Command as Parser } from "commander";
import type { Flag } from "./command.ts";

export type Values = Map<string, string[]>;

const BOOLEANS = new Map(Object.entries({ true: true, yes: true, 1: true, false: false, no: false, 0: false }));

const takesMany = ({ kind }: Flag): boolean => kind === "list" || kind === "repeated";

/** Declares the flags to the parser. The function that it returns gives their values once the line is parsed. */
export function declareFlags(parser: Parser, flags: Record<string, Flag>): () => Promise<Values> {
  const values: Values = new Map();
  const sources = new Map<string, string>();

  function declare(option: Option, take: (value: string | undefined | null) => unknown): void {
    parser.addOption(option).on(`option:${option.name()}`, take);
  }

  for (const [name, flag] of Object.entries(flags)) {
    const add = (value: string | undefined | null) => values.set(name, [...(values.get(name) ?? []), value ?? "true"]);
    const value =
      flag.kind === "switch" ? "" : flag.kind === "boolean" ? " [true|false]" : ` <${flag.value ?? "text"}>`;
    const help = flag.help + (flag.required ? " (required)" : "");
    declare(new Option(`${flag.short ? `-${flag.short}, ` : ""}--${name}${value}`, help), add);
    for (const alias of new Set(flag.aliases)) {
      if (alias !== name) declare(new Option(`${alias.length === 1 ? "-" : "--"}${alias}${value}`).hideHelp(), add);
    }
    if (flag.kind === "boolean") {
      const negation = new Option(`--no-${name}`).hideHelp();
      parser.addOption(negation).on(`option:${negation.name()}`, () => add("false"));
    }
    if (flag.secret)
      declare(new Option(`--${name}-stdin`, `read the ${name} from stdin`), () => sources.set(name, "-"));
    if (flag.file) {
      const option = new Option(`--${name}-file <file>`, `read the ${name} from a file, or with - from stdin`);
      declare(option, (path) => sources.set(name, path ?? "-"));
    }
    if (flag.bare) parser.argument(`[${name}${takesMany(flag) ? "..." : ""}]`);
  }

  return async () => {
    const bare = [...parser.args];
    settleBooleans(flags, values, bare);
    for (const [name, flag] of Object.entries(flags)) {
      if (flag.bare && !values.has(name) && bare.length > 0)
        values.set(name, bare.splice(0, takesMany(flag) ? bare.length : 1));
    }
    if (bare.length > 0) throw new Error(`unexpected ${JSON.stringify(bare[0])}: its flag already has a value`);
    for (const [name, path] of sources) {
      const { secret } = flags[name] ?? {};
      if (values.has(name)) throw new Error(`give --${name} or --${name}-${secret ? "stdin" : "file"}, not both`);
      const { readText } = await import("./input/files.ts");
      values.set(name, [(await readText(path)).replace(/\n$/, "")]);
    }
    return values;
  };
}

/** Leaves each boolean as "true" or "false". In `update --active 7`, the 7 turns out to be the id. */
function settleBooleans(flags: Record<string, Flag>, values: Values, bare: string[]): void {
  for (const [name, { kind }] of Object.entries(flags)) {
    let written = values.get(name)?.at(-1);
    if (kind !== "boolean" || written === undefined) continue;
    const lacksId = flags.id?.bare && !values.has("id") && bare.length === 0;
    if (lacksId && !/^(true|false|yes|no)$/i.test(written)) {
      bare.push(written);
      written = "true";
    }
    const value = BOOLEANS.get(written.toLowerCase());
    if (value === undefined) throw new Error(`--${name} takes true or false, not ${JSON.stringify(written)}`);
    values.set(name, [String(value)]);
  }
}
