import type { Call } from "../call.ts";
import { type Flag, idFlag } from "../command.ts";
import { isRefusal, type MutationField, type QueryField } from "../session.ts";
import { type Columns, printFields } from "../terminal/table.ts";
import { idOf, type Named, otherNameOf } from "./names.ts";

/** A kind of record: how to read it and how to show it. */
export interface Resource<Row extends { id: string }, Selection extends object = object> {
  /** The words of its commands, such as "workflow template". */
  name: string;
  one?: QueryField;
  named?: Named;
  address?: Address;
  /** What a list reads, and what only a single record adds. */
  select: Selection;
  selectOne?: Selection;
  columns: Columns<Row>;
  /** The lines of a single record, after its columns. */
  details?: Columns<Row>;
  /** What a person knows it by. */
  label(row: Row): string | null | undefined;
  printMore?(row: Row): Promise<void>;
}

/** For a record that one flag is not enough to name. */
export interface Address {
  flags: Record<string, Flag>;
  idFrom(call: Call): Promise<string>;
}

export type Row = { id: string };

export const idFlagOf = <R extends Row>({ name, named }: Resource<R>): Flag =>
  idFlag(`the ${name}'s id${named ? `, or its ${otherNameOf(named)}` : ""}`);

/** The flags that `idFrom` reads. */
export const addressFlagsOf = <R extends Row>(resource: Resource<R>): Record<string, Flag> =>
  resource.address?.flags ?? { id: idFlagOf(resource) };

export async function idFrom<R extends Row>(call: Call, { named, address }: Resource<R>): Promise<string> {
  if (address) return address.idFrom(call);
  const written = await call.need("id");
  return named ? idOf(await call.session(), named, written) : written;
}

export async function readOne<R extends Row>(call: Call, resource: Resource<R>, id: string): Promise<R> {
  const session = await call.session();
  if (resource.one) return session.read(resource.one, { id }, { ...resource.select, ...resource.selectOne });
  return { id } as R;
}

/** Where the user may change a record and not read it, only its id is known. */
export async function readIfAllowed<R extends Row>(call: Call, resource: Resource<R>, id: string): Promise<R> {
  try {
    return await readOne(call, resource, id);
  } catch (error) {
    if (isRefusal(error, "FORBIDDEN")) return { id } as R;
    throw error;
  }
}

/** `task 4 "Call Acme"` */
export function titleOf<R extends Row>(resource: Resource<R>, row: R): string {
  const label = [...(resource.label(row) ?? "").slice(0, 200)];
  const short = label.length > 60 ? `${label.slice(0, 59).join("")}…` : label.join("");
  return `${resource.name} ${row.id}${short ? ` "${short}"` : ""}`;
}

export async function printOne<R extends Row>(resource: Resource<R>, row: R): Promise<void> {
  await printFields({ ...resource.columns, ...resource.details }, row);
  await resource.printMore?.(row);
}

/**
 * Runs a mutation and returns its record. The mutation itself asks for no nested record: one that the user may not read
 * would take the whole answer with it, after the change was made. Those come from a second read, which may fail.
 */
export async function change<R extends Row>(
  call: Call,
  resource: Resource<R>,
  mutation: MutationField,
  args: object,
): Promise<R | null> {
  const own = Object.fromEntries(Object.entries(resource.select).filter(([, selected]) => selected === true));
  const changed = await (await call.session()).change<R | null>(mutation, args, own);
  return changed && { ...(await readOne(call, resource, changed.id).catch(() => null)), ...changed };
}

const RETRY_WAITS_MS = [250, 1000];

/** Sends a creation with an idempotency key, and again with the same key where its answer was lost. */
export async function once<T>(input: object, send: (input: object) => Promise<T>): Promise<T> {
  const keyed = { idempotencyKey: crypto.randomUUID(), ...input };
  for (let attempt = 0; ; attempt++) {
    try {
      return await send(keyed);
    } catch (error) {
      if (!isRefusal(error, "UNREACHABLE", "UNAVAILABLE")) throw error;
      if (attempt === 0 && /ECONNREFUSED|ENOTFOUND|EAI_AGAIN/.test(error.message)) throw error;
      const wait = RETRY_WAITS_MS[attempt];
      if (wait === undefined)
        throw new Error(`${error.message}; to try again safely, add --idempotency-key ${keyed.idempotencyKey}`);
      await new Promise((resolve) => setTimeout(resolve, wait));
    }
  }
}
