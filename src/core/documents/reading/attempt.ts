import { type Row, rowsOf } from "../../../db/client.ts";
import { isUnreachable } from "../../../db/failures.ts";
import { formatOf } from "../../../reader/media-types.ts";
import { type Reading, Unreadable } from "../../../reader/reader.ts";
import { type Change, change } from "../../kernel/change.ts";
import type { Core } from "../../kernel/context.ts";
import { Refusal } from "../../values/refusal.ts";
import { storable } from "../../values/text.ts";
import { secondsAfter } from "../../values/time.ts";
import { withDocumentFile } from "../files/spool.ts";
import { saveDocument } from "../store.ts";
import { readerOf } from "./reader.ts";

/** One try at reading a document, under a lease that its server renews. Of two tries at once, the first to end counts. */

const LEASE_SECONDS = 15;
const RENEW_MS = 5000;
const OUTAGE_PAUSE_SECONDS = 10;
/** After so many tries an error of the reader is final. */
const MOST_FAILURES = 3;
/** A try that never ended is most often a crash that had nothing to do with the file, so it gets many more. */
const MOST_TRIES = 20;

export async function claimReading(core: Core): Promise<Row.Document | null> {
  const now = core.now();
  const [document = null] = await core.db.$queryRaw<Row.Document[]>`
    UPDATE documents SET "readingDueAt" = ${secondsAfter(now, LEASE_SECONDS)}, "readingTries" = "readingTries" + 1
    WHERE id = (
      SELECT id FROM documents WHERE "readingDueAt" <= ${now} ORDER BY "readingDueAt", id LIMIT 1
      FOR NO KEY UPDATE SKIP LOCKED)
    RETURNING *`;
  return document;
}

export async function attemptReading(core: Core, document: Row.Document): Promise<void> {
  const { id, readingTries } = document;
  if (readingTries > MOST_TRIES) return fail(core, id, `the server stopped ${MOST_TRIES} times while it read the file`);
  try {
    const reading = await whileLeased(core, id, (signal) => read(core, document, signal));
    if (reading) await ifUnread(core, id, (tx) => storeReading(tx, id, reading));
  } catch (error) {
    await afterError(core, document, error as Error);
  }
}

async function read(core: Core, document: Row.Document, signal: AbortSignal): Promise<Reading> {
  // Spares copying a large file that nothing would look at.
  if (formatOf(document.mediaType) === null) return { pages: [], thumbnail: null };
  return withDocumentFile(core, document, (path) => readerOf(core).read(path, document.mediaType, signal));
}

/** Null where the document has been deleted meanwhile, or read by another server. */
async function whileLeased<T>(core: Core, id: number, work: (signal: AbortSignal) => Promise<T>): Promise<T | null> {
  const ended = new AbortController();
  const end = (): void => ended.abort();
  let isMoot = false;
  const renew = async (): Promise<void> => {
    const data = { readingDueAt: secondsAfter(core.now(), LEASE_SECONDS) };
    isMoot = (await core.db.document.updateMany({ where: { id, status: "processing" }, data })).count === 0;
    if (isMoot) end();
  };
  // A renewal that fails costs at most a second reading.
  const renewing = setInterval(() => renew().catch(() => {}), RENEW_MS);
  core.stopping.addEventListener("abort", end);
  try {
    core.stopping.throwIfAborted();
    return await work(ended.signal);
  } catch (error) {
    if (isMoot) return null;
    throw error;
  } finally {
    clearInterval(renewing);
    core.stopping.removeEventListener("abort", end);
  }
}

async function afterError(core: Core, { id, readingTries, error: shown }: Row.Document, error: Error): Promise<void> {
  const putBack = async (seconds: number, tries: number): Promise<void> => {
    const data = { readingDueAt: secondsAfter(core.now(), seconds), readingTries: tries };
    await core.db.document.updateMany({ where: { id, status: "processing" }, data });
  };
  if (core.stopping.aborted) return putBack(0, readingTries - 1);
  if (isUnreachable(error)) throw error;
  if (error instanceof Refusal && error.code === "UNAVAILABLE") {
    // The storage is away, for however long. The document says what it waits for.
    if (shown !== error.message) await ifUnread(core, id, (tx) => saveDocument(tx, id, { error: error.message }));
    return putBack(OUTAGE_PAUSE_SECONDS, readingTries - 1);
  }
  if (error instanceof Unreadable || error instanceof Refusal) return fail(core, id, error.message);
  core.log.warn({ err: error, documentId: id }, "cannot read a document");
  if (readingTries < MOST_FAILURES) return putBack(0, readingTries);
  return fail(core, id, `the reader failed ${MOST_FAILURES} times on the file; the server's log has the cause`);
}

function ifUnread(core: Core, id: number, work: (tx: Change) => Promise<unknown>): Promise<void> {
  return change({ core, caller: null }, async (tx) => {
    const unread = await tx.db.$queryRaw<unknown[]>`
      SELECT FROM documents WHERE id = ${id} AND status = 'processing' FOR NO KEY UPDATE`;
    if (unread.length > 0) await work(tx);
  });
}

const fail = (core: Core, id: number, cause: string): Promise<void> =>
  ifUnread(core, id, (tx) => saveDocument(tx, id, { status: "failed", error: storable(cause), readingDueAt: null }));

async function storeReading(tx: Change, documentId: number, { pages, thumbnail }: Reading): Promise<void> {
  const rows = pages.map((page) => ({ ...page, documentId, text: storable(page.text) }));
  await tx.db.$executeRaw`INSERT INTO document_pages SELECT * FROM ${rowsOf("document_pages", rows)}`;
  if (thumbnail) await tx.db.$executeRaw`INSERT INTO document_thumbnails VALUES (${documentId}, ${thumbnail})`;
  await saveDocument(tx, documentId, {
    status: "ready",
    error: null,
    readingDueAt: null,
    pageCount: pages.length,
    hasThumbnail: thumbnail !== null,
  });
}
