import type { Row } from "../../db/client.ts";
import { type Image, type Rotation, THUMBNAIL_TYPE, Unreadable } from "../../reader/reader.ts";
import type { Core } from "../kernel/context.ts";
import { perServer } from "../kernel/per-server.ts";
import { conflict, found } from "../values/refusal.ts";
import { withDocumentFile } from "./files/spool.ts";
import { readerOf } from "./reading/reader.ts";

/** What a document's signed URLs lead to. The signature is the access check. */

export async function documentOfFile(core: Core, fileId: string): Promise<Row.Document> {
  return found(await core.db.document.findFirst({ where: { fileId } }), "document");
}

export async function readThumbnail(core: Core, documentId: number): Promise<Pick<Image, "bytes" | "mediaType">> {
  const [thumbnail] = await core.db.$queryRaw<{ bytes: Buffer }[]>`
    SELECT bytes FROM document_thumbnails WHERE "documentId" = ${documentId}`;
  return { ...found(thumbnail, "thumbnail"), mediaType: THUMBNAIL_TYPE };
}

/** Pages are drawn one at a time, so that those who wait hold no copy of their file on the disk. */
const drawingOf = perServer((): { last: Promise<unknown> } => ({ last: Promise.resolve() }));

/** A page's upright image. Nothing is drawn for someone who has `gone` before their turn. */
export async function drawPage(core: Core, document: Row.Document, number: number, gone: AbortSignal): Promise<Image> {
  const where = { documentId: document.id, number };
  const page = found(await core.db.documentPage.findFirst({ where, select: { rotation: true } }), "page");
  const drawing = drawingOf(core);
  const image = drawing.last.then(() => {
    if (gone.aborted) throw conflict("nobody waits for the page any more");
    return withDocumentFile(core, document, (path) =>
      readerOf(core).renderPage(path, document.mediaType, number, core.stopping, page.rotation as Rotation),
    );
  });
  drawing.last = image.catch(() => {});
  return image.catch((error) => {
    throw error instanceof Unreadable || core.stopping.aborted
      ? conflict(`cannot draw the page: ${error.message}`)
      : error;
  });
}
