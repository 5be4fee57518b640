import type { Call } from "../call.ts";
import { type Command, YES } from "../command.ts";
import type { MutationField, QueryField } from "../session.ts";
import { canPrompt, say, warn } from "../terminal/output.ts";
import { printTable } from "../terminal/table.ts";
import { type Fields, flagsOf, inputOf, wholeNumber } from "./fields.ts";
import {
  addressFlagsOf,
  change,
  idFrom,
  once,
  printOne,
  type Resource,
  type Row,
  readIfAllowed,
  readOne,
  titleOf,
} from "./resource.ts";

/** The commands that most kinds of record share, each made from the record's description. */

// Not "u", for the sake of "a user".
const withArticle = (noun: string): string => `${/^[aeio]/.test(noun) ? "an" : "a"} ${noun}`;

interface ListOptions<R> {
  filters?: Fields;
  /** Whether the filters go into the argument `filter`, or are arguments themselves. */
  asFilter?: boolean;
  /** Applies the filters here, for a list whose API has none. */
  keep?: (row: R, filter: Record<string, unknown>) => boolean;
  /** Arguments that go with every page. */
  args?: object;
  example?: string;
}

export function list<R extends Row>(resource: Resource<R>, field: QueryField, options: ListOptions<R> = {}): Command {
  const { filters = {}, asFilter, keep, args, example = "--limit 20" } = options;
  const plural = resource.name + (resource.name.endsWith("s") ? "es" : "s");
  return {
    name: `${resource.name} list`,
    aliases: ["ls"],
    summary: `list ${plural}, oldest first`,
    example,
    flags: {
      ...flagsOf(filters),
      limit: { short: "L", value: "n", aliases: ["first"], help: "show no more than this many" },
      newest: { kind: "switch", help: "start with the newest" },
    },
    async run(call) {
      const limit = wholeNumber(call.text("limit") ?? "", "--limit") ?? Number.POSITIVE_INFINITY;
      const filter = await inputOf(call, filters);
      const order = call.has("newest") ? "NEWEST_FIRST" : undefined;
      const session = await call.session();
      const found = keep
        ? (await session.readAll<R>(field, { order }, resource.select)).filter((row) => keep(row, filter))
        : await session.readAll<R>(
            field,
            { ...args, ...(asFilter ? { filter } : filter), order },
            resource.select,
            limit + 1,
          );
      const rows = found.slice(0, limit);
      await call.show(rows, () => rows.length > 0 && printTable(resource.columns, rows));
      if (found.length > limit) warn(`There are more ${plural} than these ${limit}; raise --limit or leave it out.`);
      else if (rows.length === 0 && !call.json) warn(`No ${plural} found.`);
    },
  };
}

export function get<R extends Row>(resource: Resource<R>, example = "4"): Command {
  return {
    name: `${resource.name} get`,
    aliases: ["view", "show"],
    summary: `show ${withArticle(resource.name)}`,
    example,
    flags: addressFlagsOf(resource),
    async run(call) {
      const row = await readOne(call, resource, await idFrom(call, resource));
      await call.show(row, () => printOne(resource, row));
    },
  };
}

export function create<R extends Row>(
  resource: Resource<R>,
  mutation: MutationField,
  fields: Fields,
  example: string,
): Command {
  return {
    name: `${resource.name} create`,
    summary: `create ${withArticle(resource.name)}`,
    example,
    flags: flagsOf(fields),
    async run(call) {
      const send = (input: object) => change(call, resource, mutation, { input });
      const input = await inputOf(call, fields);
      const row = await ("idempotency-key" in fields ? once(input, send) : send(input));
      await call.show(row, () => row && say(`Created ${titleOf(resource, row)}`));
    },
  };
}

export async function changesIn(call: Call, fields: Fields): Promise<Record<string, unknown>> {
  const input = await inputOf(call, fields);
  if (Object.keys(input).length > 0) return input;
  throw new Error(`nothing to change; give one of --${Object.keys(fields).join(", --")}`);
}

export function update<R extends Row>(
  resource: Resource<R>,
  mutation: MutationField,
  fields: Fields,
  example: string,
): Command {
  return {
    name: `${resource.name} update`,
    aliases: ["edit"],
    summary: `change the given fields of ${withArticle(resource.name)}`,
    example,
    flags: { ...addressFlagsOf(resource), ...flagsOf(fields) },
    async run(call) {
      const id = await idFrom(call, resource);
      const row = await change(call, resource, mutation, { id, input: await changesIn(call, fields) });
      await call.show(row, () => row && say(`Updated ${titleOf(resource, row)}`));
    },
  };
}

export function remove<R extends Row>(resource: Resource<R>, mutation: MutationField): Command {
  return {
    name: `${resource.name} delete`,
    aliases: ["rm"],
    summary: `delete ${withArticle(resource.name)}`,
    example: "4 --yes",
    flags: { ...addressFlagsOf(resource), yes: YES },
    async run(call) {
      const row = await readIfAllowed(call, resource, await idFrom(call, resource));
      await call.confirm(`delete ${titleOf(resource, row)}`);
      if (!(await (await call.session()).change(mutation, { id: row.id })))
        throw new Error(`${resource.name} not found`);
      await call.show({ ...row, deleted: true }, () => say(`Deleted ${titleOf(resource, row)}`));
    },
  };
}

interface Action {
  verb: string;
  /** How the report of it begins, such as "Paused". */
  done: string;
  summary: string;
  mutation: MutationField;
  /** The mutation's name for the id. */
  idKey?: string;
  /** Its other arguments. */
  fields?: Fields;
  /** Whether a person is asked first. A script is not. */
  asks?: boolean;
  example?: string;
}

/** A mutation that does something to one record. */
export function act<R extends Row>(resource: Resource<R>, action: Action): Command {
  const { verb, done, summary, mutation, idKey = "id", fields = {}, asks, example = "4" } = action;
  return {
    name: `${resource.name} ${verb}`,
    summary,
    example,
    flags: { ...addressFlagsOf(resource), ...flagsOf(fields), ...(asks && { yes: YES }) },
    async run(call) {
      const id = await idFrom(call, resource);
      const args = { [idKey]: id, ...(await inputOf(call, fields)) };
      if (asks && canPrompt() && !call.has("yes"))
        await call.confirm(`${verb} ${titleOf(resource, await readIfAllowed(call, resource, id))}`);
      const row = await change(call, resource, mutation, args);
      await call.show(row, () => row && say(`${done} ${titleOf(resource, row)}`));
    },
  };
}
