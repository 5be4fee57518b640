import pg from "pg";

/** Runs SQL on a connection of its own, and returns the first column of each row. */
export async function sql(url: string, text: string): Promise<unknown[]> {
  const client = new pg.Client(url).on("error", () => {});
  try {
    await client.connect();
    const { rows } = await client.query<unknown[]>({ text, rowMode: "array" });
    return rows.map((row) => row[0]);
  } finally {
    await client.end();
  }
}
