import type { Row } from "../../db/client.ts";
import { type Rotation, type Sheet, Unreadable } from "../../reader/reader.ts";
import type { Context, Core } from "../kernel/context.ts";
import { conflict } from "../values/refusal.ts";
import { withDocumentFile } from "./files/spool.ts";
import { getDocument } from "./queries.ts";
import { waitForReading } from "./reading/wait.ts";

/** The pages of a document, for the tools that look at them. */

/** What a step waits for while the document is being read, and null after that. */
export async function pendingReading(ctx: Context, id: string): Promise<string | null> {
  const { status, error } = await getDocument(ctx, id);
  return status === "processing" ? `document ${id} is being read${error ? `: ${error}` : ""}` : null;
}

/** Waits for the reading, and refuses a document that has no pages after it. */
export async function readDocument(ctx: Context, id: string, signal: AbortSignal): Promise<Row.Document> {
  const document = await waitForReading(ctx, id, signal);
  if (document.status === "failed") throw conflict(`document ${document.id} could not be read: ${document.error}`);
  if (document.pageCount === 0)
    throw conflict(`document ${document.id} is of the type ${document.mediaType}, which is kept but not read`);
  return document;
}

/** Gives `work` at most `count` pages, from the page `from` on, of a document whose type `hasPictures`. */
export async function withSheets<T>(
  core: Core,
  document: Row.Document,
  { from, count }: { from: number; count: number },
  work: (sheets: Sheet[]) => Promise<T>,
): Promise<T> {
  const pages = await core.db.documentPage.findMany({
    where: { documentId: document.id, number: { gte: from, lt: from + count } },
    select: { number: true, rotation: true },
    orderBy: { number: "asc" },
  });
  const { mediaType } = document;
  try {
    return await withDocumentFile(core, document, (path) =>
      work(pages.map(({ number, rotation }) => ({ path, mediaType, number, rotation: rotation as Rotation }))),
    );
  } catch (error) {
    throw error instanceof Unreadable ? conflict(`document ${document.id} cannot be drawn: ${error.message}`) : error;
  }
}
