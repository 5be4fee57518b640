import type { Row } from "../../../db/client.ts";
import { sniffType } from "../../../reader/media-types.ts";
import { change } from "../../kernel/change.ts";
import type { Core } from "../../kernel/context.ts";
import { count } from "../../values/limits.ts";
import { conflict, found } from "../../values/refusal.ts";
import { removeDiscardedSoon } from "../files/discard.ts";
import { discardFiles, stageFile, wrongSize } from "../files/files.ts";

/**
 * Takes the bytes of an upload's PUT, whose signature is the access check. Each PUT stores a file of its own and only
 * then takes the place of an earlier one, so two never mix, and none can touch the bytes of a document.
 */
export async function receiveUpload(
  core: Core,
  objectKey: string,
  declaredSize: number | null,
  bytes: AsyncIterable<Buffer>,
): Promise<void> {
  const { id, name, size } = requireUnfinished(await core.db.upload.findUnique({ where: { objectKey } }));
  if (declaredSize !== null && declaredSize !== size) throw wrongSize(size, count(declaredSize));
  try {
    const { fileId, sha256, head } = await stageFile(core, size, bytes);
    const mediaType = await sniffType(head, name);
    const before = await change({ core, caller: null }, async (tx) => {
      const [upload] = await tx.db.$queryRaw<Row.Upload[]>`SELECT * FROM uploads WHERE id = ${id} FOR NO KEY UPDATE`;
      const isOpen = upload?.documentId === null;
      if (isOpen) await tx.db.upload.update({ where: { id }, data: { fileId, sha256, mediaType } });
      const spare = isOpen ? upload.fileId : fileId;
      if (spare) await discardFiles(tx, [spare]);
      return upload;
    });
    requireUnfinished(before);
  } finally {
    removeDiscardedSoon(core);
  }
}

function requireUnfinished(stored: Row.Upload | null | undefined): Row.Upload {
  const upload = found(stored, "upload");
  if (upload.documentId !== null) throw conflict("the upload is finished, and its document cannot be changed");
  return upload;
}
