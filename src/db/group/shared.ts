import type { Queries, Sql, Transaction } from "../client.ts";
import { memberOf, type Write } from "./member.ts";
import type { Read } from "./statement-group.ts";

/**
 * Statements that the changes of a group may use. Each is an ordinary statement in a change that runs alone.
 *
 * In a group a read sees no write of that group, not even of its own member. So it is either of rows that no grouped
 * change writes, such as users and templates, or of rows that the member has claimed and not yet written.
 */

export type { Some } from "./statement-group.ts";

/** Questions of the same `variant` go into one statement. */
export function sharedRead<Ask, Answer>(
  read: Read<Ask, Answer>,
): (db: Queries, ask: Ask, variant?: unknown) => Promise<Answer> {
  return (db, ask, variant) =>
    memberOf(db)?.group.ask(read, ask, variant) ?? read(db, [ask], false).then(([answer]) => answer as Answer);
}

/** A write whose answer nobody needs. Rows of the same `variant` go into one statement. */
export function sharedWrite<Row>(write: Write<Row>): (db: Transaction, row: Row, variant?: string) => void {
  return (db, row, variant) => {
    const member = memberOf(db);
    if (member) member.writes.push({ write, variant, row });
    else db.$executeWithNext(write([row]));
  };
}

const readOnce: Read<Sql, unknown[]> = async (db, statements) => {
  const rows = await db.$queryRaw<unknown[]>`${statements[0]}`;
  return statements.map(() => rows);
};

/** A read that members who want the very same get from one statement. They must not change its rows. */
export function lookUp<Row>(db: Queries, statement: Sql): Promise<Row[]> {
  const member = memberOf(db);
  if (!member) return db.$queryRaw<Row[]>`${statement}`;
  return member.group.ask(readOnce, statement, statement.text + JSON.stringify(statement.values)) as Promise<Row[]>;
}

/** Takes a lock that the members can hold together, before whatever is read next. */
export async function lockFirst(db: Transaction, statement: Sql): Promise<void> {
  if (memberOf(db)) await lookUp(db, statement);
  else db.$executeWithNext(statement);
}

/** Keeps the rest of the group from something, as its lock keeps other transactions. Whoever comes second leaves. */
export function claim(db: Queries, name: string): void {
  const member = memberOf(db);
  if (member && !member.group.claim(name)) member.leave();
}

/** Has a change that is in a group begin again by itself. */
export function requireAlone(db: Queries): void {
  memberOf(db)?.leave();
}
