import pg from "pg";

export function withDatabaseName(url, name) {
  const address = new URL(url);
  address.pathname = `/${name}`;
  return address.href;
}

/** The rows of one statement, on a connection of its own. */
export async function runSql(url, text, values = []) {
  const client = new pg.Client({ connectionString: url });
  await client.connect();
  try {
    return (await client.query(text, values)).rows;
  } finally {
    await client.end();
  }
}
