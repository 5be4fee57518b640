import sharp from "sharp";
import { describe, expect, onTestFinished, test, vi } from "vitest";
import { identify } from "../../../src/core/access/admission.ts";
import { readerOf } from "../../../src/core/documents/reading/reader.ts";
import { waitForReading } from "../../../src/core/documents/reading/wait.ts";
import { openBackup, restoreBackup } from "../../../src/db/backup/restore.ts";
import { writeBackup } from "../../../src/db/backup/write.ts";
import { create, remove, signIn } from "../../support/actor.ts";
import { createDatabase } from "../../support/database.ts";
import { documentOf, download, put, read, upload } from "../../support/documents.ts";
import { runSql } from "../../support/postgres.ts";
import { scratchDirectory, startServerProcess } from "../../support/process.ts";
import { useBucket } from "../../support/s3.ts";
import { encryptedPdf, scanOf, textPdf } from "../../support/scans.ts";
import { startTestServer, useServer } from "../../support/server.ts";

async function started(env) {
  const server = await startTestServer(env);
  onTestFinished(() => server.stop());
  return server;
}

async function sizeOfImage(url) {
  const { width, height } = await sharp(await (await fetch(url)).arrayBuffer()).metadata();
  return width > height ? "wide" : "tall";
}

/** Holds a server's readings until they are cut off. Resolves once one has begun. */
const stall = ({ core }) =>
  new Promise((begun) => {
    vi.spyOn(readerOf(core), "read").mockImplementation((_path, _type, signal) => {
      begun();
      signal.throwIfAborted();
      return new Promise((_, reject) => signal.addEventListener("abort", () => reject(signal.reason)));
    });
  });

describe("on one server", () => {
  const arp = useServer();

  test("a PDF gets its text by page, which can be paged through", async () => {
    const document = await upload(arp.admin, textPdf(["One"], ["Two"], ["Three"]), { name: "wrong.png" });
    const fields = "status mediaType pageCount text pages(first: 1, skip: 1) { number text confidence }";
    expect(await read(arp.admin, document, fields)).toEqual({
      status: "ready",
      mediaType: "application/pdf",
      pageCount: 3,
      text: "One\n\nTwo\n\nThree",
      pages: [{ number: 2, text: "Two", confidence: null }],
    });
  });

  test("a sideways scan is read, and its thumbnail and its page stand upright", async () => {
    const scan = await scanOf("Please pay the invoice within thirty days", "Thank you for your order");
    const document = await upload(arp.admin, await sharp(scan).rotate(90).toBuffer());
    const { text, thumbnailUrl, pages } = await read(arp.admin, document, "text thumbnailUrl pages { imageUrl }");
    expect(text).toContain("pay the invoice");
    expect([await sizeOfImage(thumbnailUrl), await sizeOfImage(pages[0].imageUrl)]).toEqual(["wide", "wide"]);
  });

  test("an encrypted file fails with the cause, and can still be downloaded", async () => {
    const document = await upload(arp.admin, encryptedPdf());
    expect(await read(arp.admin, document, "status error text thumbnailUrl")).toEqual({
      status: "failed",
      error: expect.stringMatching(/encrypted|password/),
      text: null,
      thumbnailUrl: null,
    });
    expect(await download(arp.admin, document)).toEqual(encryptedPdf());
  });

  test("a file on which the reader dies each time ends as failed, and the next one is read", async () => {
    const dying = vi.spyOn(readerOf(arp.core), "read").mockRejectedValue(new Error("the process ended"));
    expect(await read(arp.admin, await upload(arp.admin, "fatal"), "status error")).toEqual({
      status: "failed",
      error: "the reader failed 3 times on the file; the server's log has the cause",
    });
    expect(dying).toHaveBeenCalledTimes(3);
    dying.mockRestore();
    expect(await read(arp.admin, await upload(arp.admin, "fine"), "text")).toEqual({ text: "fine" });
  });

  test("a wait for a reading ends with the reading, the document's deletion or its signal", async () => {
    const ctx = await identify(arp.core, { secret: arp.admin.token });
    const never = new AbortController().signal;
    expect((await waitForReading(ctx, (await upload(arp.admin, "soon")).id, never)).status).toBe("ready");

    void stall(arp);
    const { id } = await upload(arp.admin, "never");
    await expect(waitForReading(ctx, id, AbortSignal.abort(new Error("given up")))).rejects.toThrow("given up");
    const waiting = expect(waitForReading(ctx, id, never)).rejects.toThrow("document not found");
    await arp.admin.get(...remove("Document", id));
    await waiting;
  });

  test("a backup holds the bytes, the text and the thumbnails", async () => {
    const bytes = textPdf(["Kept"]);
    const document = await upload(arp.admin, bytes);
    await read(arp.admin, document);
    const [path, DATABASE_URL] = [`${scratchDirectory()}/one.backup`, await createDatabase({ empty: true })];
    await writeBackup(arp.databaseUrl, path, () => {});
    await restoreBackup(DATABASE_URL, await openBackup(path), () => {});
    const { admin } = await started({ DATABASE_URL });
    const { text, thumbnailUrl } = await documentOf(admin, document, "text thumbnailUrl");
    expect([await download(admin, document), text, await sizeOfImage(thumbnailUrl)]).toEqual([bytes, "Kept", "tall"]);
  });
});

test("a server that shuts down hands its reading back at once", async () => {
  const first = await started();
  const begun = stall(first);
  const document = await upload(first.admin, "handed on");
  await begun;
  await first.stop();
  expect(await first.sql('SELECT "readingDueAt" <= now() AS due, "readingTries" AS tries FROM documents')).toEqual([
    { due: true, tries: 0 },
  ]);
  const { admin } = await started({ DATABASE_URL: first.databaseUrl });
  expect(await read(admin, document, "text")).toEqual({ text: "handed on" });
});

test("another server reads what a killed one had begun, once", async () => {
  const DATABASE_URL = await createDatabase();
  const doomed = await startServerProcess({ DATABASE_URL });
  const document = await upload(await signIn(doomed.url), await scanOf("The reading survives the crash"));
  await expect.poll(() => runSql(DATABASE_URL, 'SELECT FROM documents WHERE "readingTries" = 1')).toHaveLength(1);
  await doomed.signal("SIGKILL");

  const survivor = await started({ DATABASE_URL });
  survivor.skipTime(20_000);
  expect(await read(survivor.admin, document, "text")).toEqual({ text: "The reading survives the crash" });
  expect(await survivor.sql(`SELECT operation FROM events WHERE "table" = 'documents' ORDER BY id`)).toEqual([
    { operation: "CREATE" },
    { operation: "UPDATE" },
  ]);
});

describe("with S3", () => {
  const bucket = useBucket();

  test("a wrong secret is named as the cause of a refused upload", async () => {
    const { admin } = await started({ ...bucket.env, ARP_S3_SECRET_KEY: "wrong" });
    const response = await put((await admin.get(...create("Upload", { name: "a", size: 1 }, "url"))).url, "a");
    expect([response.status, (await response.json()).errors[0].message]).toEqual([
      503,
      "the S3 storage answered 403 SignatureDoesNotMatch; check the ARP_S3 settings and the bucket",
    ]);
  });

  test("a reading says that it waits for the storage, and goes on when that is back; so does a deletion", async () => {
    const first = await started(bucket.env);
    const begun = stall(first);
    const [document, deleted] = [await upload(first.admin, "patient"), await upload(first.admin, "doomed")];
    await begun;
    await bucket.stop();
    await first.admin.get(...remove("Document", deleted.id));
    await first.stop();

    const env = { ...bucket.env, DATABASE_URL: first.databaseUrl };
    const second = await started(env);
    await expect
      .poll(() => documentOf(second.admin, document, "status error"))
      .toEqual({ status: "processing", error: expect.stringContaining("the S3 storage cannot be reached") });
    expect((await fetch((await documentOf(second.admin, document, "url")).url)).status).toBe(503);
    await second.stop();

    await bucket.start();
    const third = await started(env);
    third.skipTime(20_000);
    expect(await read(third.admin, document, "text error")).toEqual({ text: "patient", error: null });
    await expect.poll(() => bucket.keys()).toHaveLength(1);
  });

  test("what was stored in Postgres before stays readable", async () => {
    const before = await started();
    const document = await upload(before.admin, Buffer.from([0, 1]));
    const after = await started({ ...bucket.env, DATABASE_URL: before.databaseUrl });
    expect(await download(after.admin, document)).toEqual(Buffer.from([0, 1]));
  });
});
