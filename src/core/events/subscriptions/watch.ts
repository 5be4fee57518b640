import { requireCaller } from "../../access/caller.ts";
import type { Context, Maybe } from "../../context.ts";
import { badInput, found, notFound } from "../../refusal.ts";
import { type Stream, whileOpen } from "../connection.ts";
import { type Event, mayRead } from "../event.ts";
import { findSaved, tablesOf } from "./saved.ts";
import { compileSelector, parseTables, type Selector, type WatchedTableInput, withFields } from "./selector.ts";

/** Hears an event that a watch selects, with the fields that it asks for. */
export type Watcher = (event: Event, fields: string[]) => void;

export async function watch(
  ctx: Context,
  id: Maybe<string>,
  tables: Maybe<WatchedTableInput[]>,
  stream: Stream<Event>,
): Promise<void> {
  const caller = requireCaller(ctx);
  if (Boolean(id) === Boolean(tables)) throw badInput("watch takes either the id of a saved subscription or tables");
  if (tables) whileOpen(stream, () => select(ctx, compileSelector(parseTables(tables)), stream));
  else await watchSaved(ctx, caller.id, id ?? "", stream);
}

function select({ core }: Context, selector: Selector, stream: Stream<Event>): () => void {
  return core.watchers.add(selector, (event, fields) =>
    stream.enqueue(event.size, async (current) => {
      if (mayRead(requireCaller(current), event)) await stream.send(current, withFields(event, fields));
    }),
  );
}

/** Follows the subscription's own events, so that an edit or a pause holds from its place in the log on. */
async function watchSaved(ctx: Context, ownerId: number, key: string, stream: Stream<Event>): Promise<void> {
  let stop: (() => void) | undefined;
  const follow = (selector: Selector): void => {
    stop?.();
    stop = stream.signal.aborted ? undefined : select(ctx, selector, stream);
  };
  const conditions = [
    { field: "ownerId", operator: "EQ" as const, value: String(ownerId) },
    { field: "key", operator: "EQ" as const, value: key },
  ];
  const edits = compileSelector([
    { table: "saved_subscriptions", operations: ["UPDATE", "DELETE"], fields: null, conditions },
  ]);
  whileOpen(stream, () => () => stop?.());
  whileOpen(stream, () =>
    ctx.core.watchers.add(edits, ({ operation, record }) => {
      const active = operation === "UPDATE" && record.active;
      follow(active ? compileSelector(tablesOf({ tables: JSON.stringify(record.tables) })) : []);
      if (operation === "DELETE") stream.enqueue(0, () => Promise.reject(notFound("subscription")));
    }),
  );

  const saved = found(await findSaved(ctx.core.db, ownerId, key), "subscription");
  // An edit that came during the read has been followed already, and any later one is still to come.
  if (!stop) follow(saved.active ? compileSelector(tablesOf(saved)) : []);
}
