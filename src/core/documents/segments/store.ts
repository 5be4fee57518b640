import type { Row } from "../../../db/client.ts";
import type { Region } from "../../../reader/reader.ts";
import { groupedBy } from "../../kernel/batch-reads.ts";
import { requireCaller } from "../../kernel/caller.ts";
import { type Change, change } from "../../kernel/change.ts";
import type { Context } from "../../kernel/context.ts";
import { requireResolvable } from "../../kernel/result-limits.ts";
import { lockVisible } from "../../kernel/rows.ts";
import { LIMITS } from "../../values/limits.ts";
import { found } from "../../values/refusal.ts";
import { shorten } from "../../values/text.ts";
import { discardFiles, type StagedFile } from "../files/files.ts";
import { saveDocument, storeDerivedDocument } from "../store.ts";

export type Segment = Row.DocumentSegment;

export interface FoundRegion extends Region {
  page: number;
  /** Its picture, where that has been cut out. */
  cut?: StagedFile;
}

/** Of documents that the caller has been shown. */
export async function segmentsOf({ core }: Context, documentIds: readonly number[]): Promise<Segment[][]> {
  const rows = await core.db.documentSegment.findMany({
    where: { documentId: { in: [...documentIds] } },
    orderBy: [{ page: "asc" }, { position: "asc" }],
    take: LIMITS.rowsResolved + 1,
  });
  return groupedBy(documentIds, requireResolvable(rows), (row) => row.documentId);
}

/** Replaces the segments of these pages. What was cut out for the earlier ones stays, since a run may be using it. */
export function replaceSegments(
  ctx: Context,
  document: Row.Document,
  pages: number[],
  regions: FoundRegion[],
): Promise<Segment[]> {
  const { id: documentId, ancestorIds } = document;
  return change(ctx, async (tx) => {
    // Whoever changes a family of documents locks its eldest first.
    await tx.db.$queryRaw`SELECT FROM documents WHERE id = ${ancestorIds[0] ?? documentId} FOR NO KEY UPDATE`;
    found(await lockVisible(tx.db, requireCaller(ctx), "documents", documentId), "document");
    const data: Segment[] = [];
    for (const [position, { cut, label, page, ...box }] of regions.entries()) {
      const imageId = cut ? await imageIdOf(tx, document, `${label} ${position + 1}`, cut) : null;
      const [x = 0, y = 0, width = 0, height = 0] = [box.x, box.y, box.width, box.height].map(
        (share) => Math.floor(share * 1e6 + 1e-3) / 1e6,
      );
      data.push({ documentId, page, position, label, x, y, width, height, imageId });
    }
    await tx.db.documentSegment.deleteMany({ where: { documentId, page: { in: pages } } });
    await tx.db.documentSegment.createMany({ data });
    await saveDocument(tx, documentId);
    return data;
  });
}

/** A picture that has been cut out before is used again, so a call that is repeated adds nothing. */
async function imageIdOf(tx: Change, parent: Row.Document, part: string, cut: StagedFile): Promise<number> {
  const earlier = await tx.db.document.findFirst({
    where: { parentId: parent.id, sha256: cut.sha256 },
    select: { id: true },
  });
  if (earlier) await discardFiles(tx, [cut.fileId]);
  const name = `${shorten(parent.name.replace(/\.\w+$/, ""), 100)} - ${part.replace(/[\p{Cc}/\\]/gu, " ")}.png`;
  return (earlier ?? (await storeDerivedDocument(tx, parent, name, cut))).id;
}
