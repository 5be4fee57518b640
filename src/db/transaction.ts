import type pg from "pg";
import type { Prisma } from "./generated/client.ts";
import { type Namer, type Statements, statementsOn } from "./statements.ts";

/**
 * A transaction straight on the driver. A round trip costs more than most statements, so those that need not wait for
 * an answer travel together: BEGIN with the first, COMMIT with the last, and a write with whatever follows it.
 * Postgres runs them in order all the same, and after one that fails it runs none.
 */

// These statements look rows up by key, for which planning anew each time would cost more than running them.
const BEGIN = "BEGIN; SET LOCAL plan_cache_mode = force_generic_plan";

export async function inTransaction<T>(pool: pg.Pool, nameOf: Namer, work: (db: Statements) => Promise<T>): Promise<T> {
  const client = await pool.connect();
  const waiting: pg.QueryConfig[] = [{ text: BEGIN }];
  let stage = "open" as "open" | "commit with next" | "sent commit";
  let broken = false;

  const send = async (config: pg.QueryConfig): Promise<pg.QueryResult> => {
    if (stage === "sent commit") throw new Error("a statement came after the commit");
    const { stream } = client.connection;
    stream.cork();
    process.nextTick(() => stream.uncork());
    const earlier = waiting.splice(0).map((each) => client.query(each));
    const own = client.query(config);
    if (stage === "commit with next") stage = "sent commit";
    const commit = stage === "sent commit" ? client.query("COMMIT") : own;
    await Promise.all([...earlier, own, commit]);
    // Postgres answers so, and with no error, where `work` swallowed that of a statement.
    if ((await commit).command === "ROLLBACK") throw new Error("the transaction was rolled back");
    return own;
  };

  try {
    const result = await work({
      ...statementsOn(send, nameOf),
      $later: ({ text, values }) => void waiting.push({ name: nameOf(text, values), text, values }),
      $commitWithNext: () => {
        stage = "commit with next";
      },
    });
    if (stage !== "sent commit") await send({ text: "COMMIT" });
    return result;
  } catch (error) {
    await client.query("ROLLBACK").catch(() => {
      broken = true;
    });
    throw error;
  } finally {
    client.release(broken);
  }
}

/** A write whose answer nobody needs. Where it fails, so does the statement after it, or the commit. */
export async function executeLater(db: Statements, statement: Prisma.Sql): Promise<void> {
  if (db.$later) db.$later(statement);
  else await db.$executeRaw`${statement}`;
}
