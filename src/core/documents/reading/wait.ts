import type { Row } from "../../../db/client.ts";
import type { Context } from "../../kernel/context.ts";
import { parseId } from "../../values/ids.ts";
import { getDocument } from "../queries.ts";

/** The document once it is ready or failed. It throws where the caller does not see it, and when `signal` aborts. */
export async function waitForReading(ctx: Context, id: string, signal: AbortSignal): Promise<Row.Document> {
  const documentId = parseId(id, "document");
  let wake = (): void => {};
  const stir = (): void => wake();
  const unlisten = ctx.core.feed.listen(
    (event) => event.table === "documents" && event.recordId === documentId && stir(),
  );
  signal.addEventListener("abort", stir);
  try {
    for (;;) {
      // Before the look, or a change that commits during it would go unnoticed.
      const stirred = new Promise<void>((resolve) => {
        wake = resolve;
      });
      const document = await getDocument(ctx, id);
      if (document.status !== "processing") return document;
      if (!signal.aborted) await stirred;
      signal.throwIfAborted();
    }
  } finally {
    unlisten();
    signal.removeEventListener("abort", stir);
  }
}
