export interface Page {
  first: number;
  after: string | undefined;
}

/** Every row of a list, read page by page. `read` passes the page on as the list's arguments. */
export async function* paginate<T extends { id: string }>(
  read: (page: Page) => Promise<T[]>,
  first = 1000,
): AsyncGenerator<T> {
  for (let after: string | undefined; ; ) {
    const rows = await read({ first, after });
    yield* rows;
    if (rows.length === 0 || rows.length < first) return;
    after = rows.at(-1)?.id;
  }
}
