import { createHash, randomUUID } from "node:crypto";
import { HEAD_BYTES } from "../../../reader/media-types.ts";
import type { Change } from "../../kernel/change.ts";
import type { Core } from "../../kernel/context.ts";
import { DAY } from "../../kernel/retention.ts";
import { count } from "../../values/limits.ts";
import { badInput, conflict, found, Refusal } from "../../values/refusal.ts";
import { secondsAfter } from "../../values/time.ts";
import type { ByteStore } from "./byte-store.ts";
import { collectAfter } from "./garbage.ts";
import { postgresStore } from "./postgres-store.ts";
import { s3Store } from "./s3-store.ts";

/** Storing and reading bytes. A file never changes. It is stored first, and discarded unless a change then keeps it. */

export const UNKEPT_SECONDS = DAY;
/** As a time to discard at, it has come by every server's clock. */
export const AT_ONCE = new Date(0);

export interface StagedFile {
  fileId: string;
  size: number;
  sha256: string;
  /** Its first bytes, which tell its type. */
  head: Buffer;
}

/** A file stays where it was stored, whatever the settings have become since. */
export function storeNamed(core: Core, name: string): ByteStore {
  if (name === "postgres") return postgresStore(core.db);
  if (core.settings.bucket) return s3Store(core.settings.bucket);
  throw new Refusal("UNAVAILABLE", "the document's bytes are in S3, and this server has no ARP_S3_URL");
}

/** Stores exactly `size` bytes, and refuses any other number. Not for use inside a change. */
export async function stageFile(
  core: Core,
  size: number,
  source: AsyncIterable<Buffer> | Iterable<Buffer>,
): Promise<StagedFile> {
  const id = randomUUID();
  const store = core.settings.bucket ? "s3" : "postgres";
  await core.db.file.create({ data: { id, store, discardAt: secondsAfter(core.now(), UNKEPT_SECONDS) } });

  const hash = createHash("sha256");
  const head = Buffer.alloc(Math.min(size, HEAD_BYTES));
  async function* checked(): AsyncGenerator<Buffer> {
    let received = 0;
    // The last piece waits for the end, so that S3 never completes an object of a body that goes on.
    let last: Buffer | undefined;
    for await (const piece of source) {
      if (piece.length === 0) continue;
      if (received + piece.length > size) throw wrongSize(size, "more");
      if (received < head.length) piece.copy(head, received);
      received += piece.length;
      hash.update(piece);
      collectAfter(piece);
      if (received < size) yield piece;
      else last = piece;
    }
    if (!last) throw wrongSize(size, count(received));
    yield last;
  }
  try {
    await storeNamed(core, store).write(id, size, checked());
  } catch (error) {
    // Where this fails too, the file goes when its time is up.
    await discardFiles(core, [id]).catch(() => {});
    throw error;
  }
  return { fileId: id, size, sha256: hash.digest("hex"), head };
}

export const stageBytes = (core: Core, bytes: Buffer): Promise<StagedFile> => stageFile(core, bytes.length, [bytes]);

export const wrongSize = (size: number, received: string): Refusal =>
  badInput(`the upload's size is ${count(size)} bytes, but ${received} came`);

export async function keepFile(tx: Change, id: string): Promise<void> {
  const kept = await tx.db.file.updateMany({ where: { id, discardAt: { gt: tx.now } }, data: { discardAt: null } });
  if (kept.count === 0) throw conflict("the upload was left unfinished for too long; upload the file again");
}

export async function discardFiles({ db }: Core | Change, ids: string[]): Promise<void> {
  await db.$executeRaw`UPDATE files SET "discardAt" = ${AT_ONCE} WHERE id = ANY(${ids}::text[])`;
}

/** Throws where bytes are missing, so that a part never passes for the whole. */
export async function* readFile(
  core: Core,
  { fileId, size }: { fileId: string; size: number },
): AsyncGenerator<Buffer> {
  const { store } = found(await core.db.file.findUnique({ where: { id: fileId } }), "document");
  let read = 0;
  for await (const piece of storeNamed(core, store).read(fileId)) {
    read += piece.length;
    if (read > size) break;
    collectAfter(piece);
    yield piece;
  }
  if (read !== size)
    throw new Refusal("NOT_FOUND", `the storage no longer has the document's ${count(size)} bytes as they were stored`);
}
