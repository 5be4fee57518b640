import type pg from "pg";
import { ResultTooLarge } from "./failures.ts";
import { LargeReads } from "./large-reads.ts";
import type { Pool } from "./pool.ts";
import { type Answer, sendTogether } from "./round-trip.ts";
import type { Send } from "./statements.ts";

/** A list is read whole before its size can be judged, so this is what keeps one of large texts from filling the heap. */
const LARGEST_RESULT = 80 * 1024 * 1024;
/** Past this, a read needs the turn of `LargeReads`. */
const SMALL_RESULT = 4 * 1024 * 1024;

/** Sends each statement on whichever connection is free, and bounds the text that its result may hold. */
export function sendOnPool(pool: Pool): Send {
  const largeReads = new LargeReads();
  return async (statement) => {
    let hasTurn = false;
    const fits = (size: number): boolean => {
      if (size <= SMALL_RESULT) return true;
      hasTurn ||= largeReads.tryTake();
      // Only a read can be run again, so a write goes on without the turn.
      return size <= LARGEST_RESULT && (hasTurn || !/^\s*SELECT\b/.test(statement.text));
    };
    try {
      let result = await queryWhile(pool, statement, fits);
      if (typeof result === "number" && result <= LARGEST_RESULT) {
        // It waits with no connection, which leaves the pool to everyone else.
        await largeReads.take();
        hasTurn = true;
        result = await queryWhile(pool, statement, fits);
      }
      if (typeof result === "number") throw new ResultTooLarge();
      return result;
    } finally {
      if (hasTurn) largeReads.release();
    }
  };
}

/** The result, or the size at which its text no longer fitted. */
async function queryWhile(
  pool: Pool,
  statement: pg.QueryConfig,
  fits: (size: number) => boolean,
): Promise<Answer | number> {
  const client = await pool.checkOut();
  let [size, stopped] = [0, false];
  const countText = (text: string): string => {
    if (stopped) return "";
    size += text.length;
    stopped = !fits(size);
    // Closing the connection is what stops the rest from being sent.
    if (stopped) client.connection.stream.destroy();
    return text;
  };
  try {
    const [result] = (await sendTogether(client, [statement], countText)) as [Answer];
    client.release(stopped);
    return stopped ? size : result;
  } catch (error) {
    const explained = client.explain(error);
    client.release(true);
    if (stopped) return size;
    throw explained;
  }
}
