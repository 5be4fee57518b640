import { createHash, randomBytes } from "node:crypto";
import { describe, expect, test } from "vitest";
import { tidyUp } from "../../../src/core/core.ts";
import { removeDiscarded } from "../../../src/core/documents/files/discard.ts";
import { notFound } from "../../privacy/stage.ts";
import { create, remove, update } from "../../support/actor.ts";
import { documentOf, download, FINISH, put, read, sendBytes, UNREAD, upload } from "../../support/documents.ts";
import { useBucket } from "../../support/s3.ts";
import { useServer } from "../../support/server.ts";
import { times } from "../../support/work.ts";

const MINUTE = 60_000;
const binary = (size) => Buffer.concat([UNREAD, Buffer.alloc(size / 10), randomBytes(size)], size);
const refusalOf = async (response) => [response.status, (await response.json()).errors[0].message];

async function* inPieces(...pieces) {
  yield* pieces;
}

describe.each(["Postgres", "S3"])("with the bytes in %s", (store) => {
  const bucket = store === "S3" ? useBucket() : null;
  const arp = useServer(bucket?.env);
  const begin = (size, name = "file") => arp.admin.get(...create("Upload", { name, size }, "id url"));
  /** How many files there are by the rows, and by what the store holds. */
  const stored = async () => {
    const [{ rows, chunked }] = await arp.sql(
      'SELECT (SELECT count(*)::int FROM files) AS rows, (SELECT count(DISTINCT "fileId")::int FROM file_chunks) AS chunked',
    );
    return { rows, held: chunked + (bucket?.keys().length ?? 0) };
  };

  test("a deleted document, a replaced PUT and an unfinished upload leave nothing behind", async () => {
    const kept = await upload(arp.admin, UNREAD);
    const deleted = await upload(arp.admin, "Only the text says quokka");
    await read(arp.admin, deleted);
    await arp.admin.get(...update("Document", deleted.id, { description: "A quokka" }));
    const unfinished = await sendBytes(arp.admin, "first");
    await put(unfinished.url, "again");
    const { url } = await documentOf(arp.admin, deleted, "url");
    expect(await arp.admin.get(...remove("Document", deleted.id))).toBe(true);
    await expect.poll(stored).toEqual({ rows: 2, held: 2 });
    expect(bucket?.keys().length ?? 2).toBe(2);
    expect((await fetch(url)).status).toBe(404);
    expect(await arp.sql("SELECT FROM document_pages UNION ALL SELECT FROM events WHERE record ~ 'quokka'")).toEqual(
      [],
    );

    arp.skipTime(25 * 60 * MINUTE);
    await tidyUp(arp.core);
    await removeDiscarded(arp.core);
    expect(await stored()).toEqual({ rows: 1, held: 1 });
    expect(await arp.admin.refusal(FINISH, unfinished)).toEqual(notFound("upload"));
    expect(await download(arp.admin, kept)).toEqual(UNREAD);
  });

  test.each([10, 262_144, 600_010])("%i bytes come back as they were sent, under their hash", async (size) => {
    const bytes = binary(size);
    const document = await upload(arp.admin, bytes);
    expect(await documentOf(arp.admin, document, "size sha256 mediaType")).toEqual({
      size,
      sha256: createHash("sha256").update(bytes).digest("hex"),
      mediaType: "application/octet-stream",
    });
    expect((await download(arp.admin, document)).equals(bytes)).toBe(true);
  });

  test("a body of another size is refused, with or without a length, and the upload can be sent again", async () => {
    const { id, url } = await begin(4);
    const refusals = [];
    for (const body of ["abc", inPieces("abc"), inPieces("abcd", "e"), inPieces("ab", binary(3_000_000))])
      refusals.push(await refusalOf(await put(url, body)));
    expect(refusals).toEqual(
      ["3", "3", "more", "more"].map((came) => [400, `the upload's size is 4 bytes, but ${came} came`]),
    );
    expect((await arp.admin.refusal(FINISH, { id })).message).toMatch(/size is 4 bytes, and they have not come/);
    await put(url, inPieces(UNREAD.subarray(0, 1), UNREAD.subarray(1)));
    expect(await download(arp.admin, await arp.admin.get(FINISH, { id }))).toEqual(UNREAD);
  });

  test("a PUT that is under way when the upload is finished does not change the document", async () => {
    const { id, url } = await sendBytes(arp.admin, UNREAD);
    // Not by their number, which falls as the files of earlier refusals are removed.
    const before = (await arp.sql("SELECT id FROM files")).map((file) => file.id);
    const { readable, writable } = new TransformStream();
    const [writer, late] = [writable.getWriter(), put(url, readable)];
    await writer.write(Buffer.from("la"));
    await expect.poll(() => arp.sql("SELECT FROM files WHERE id <> ALL($1)", [before])).toHaveLength(1);
    const document = await arp.admin.get(FINISH, { id });
    await writer.write(Buffer.from("te"));
    await writer.close();
    const refused = [409, "the upload is finished, and its document cannot be changed"];
    expect([await refusalOf(await late), await refusalOf(await put(url, "more"))]).toEqual([refused, refused]);
    expect(await download(arp.admin, document)).toEqual(UNREAD);
  });
});

describe("uploads and their URLs", () => {
  const arp = useServer();

  test("finishing many times at once makes one document, and only the uploader can", async () => {
    const sent = await sendBytes(arp.admin, UNREAD);
    expect(await (await arp.user()).refusal(FINISH, sent)).toEqual(notFound("upload"));
    const answers = await Promise.all(times(5, () => arp.admin.get(FINISH, sent)));
    expect(answers).toEqual(times(5, () => ({ id: "1" })));
    expect(await arp.admin.get("{ documents { id } }")).toEqual([{ id: "1" }]);
  });

  test.each([
    [{ size: 0 }, "the file is empty: its size is 0"],
    [{ size: -1 }, "size must be the file's number of bytes"],
    [{ size: 104_857_601 }, "size is over the limit of 100 MiB (104857600 bytes) for a document"],
    [{ name: " " }, "name cannot be empty"],
    [{ taskId: "99" }, "task not found"],
    [{ serviceId: "99" }, "service not found"],
  ])("%j is refused before any byte is sent", async (input, message) => {
    expect((await arp.admin.refusal(...create("Upload", { name: "a", size: 1, ...input }))).message).toBe(message);
  });

  test.each([
    ["page.html", "<!doctype html><script>alert(1)</script>", "application/octet-stream"],
    ["logo.svg", '<svg xmlns="http://www.w3.org/2000/svg"><script>alert(1)</script></svg>', "application/octet-stream"],
    ["code.js", "alert(1)", "text/plain"],
  ])("%s downloads as an attachment that cannot run", async (name, content, type) => {
    const { url } = await documentOf(arp.admin, await upload(arp.admin, content, { name }), "url");
    expect(Object.fromEntries((await fetch(url)).headers)).toMatchObject({
      "content-type": type,
      "content-disposition": `attachment; filename="${name}"; filename*=UTF-8''${name}`,
      "content-security-policy": "sandbox; default-src 'none'",
      "x-content-type-options": "nosniff",
    });
  });

  test("a name stays text in the download's header", async () => {
    const { url } = await documentOf(arp.admin, await upload(arp.admin, UNREAD, { name: `../"审'\r\nx: y` }), "url");
    expect((await fetch(url, { method: "HEAD" })).headers.get("content-disposition")).toBe(
      `attachment; filename="..______x_ y"; filename*=UTF-8''.._%22%E5%AE%A1%27__x%3A%20y`,
    );
  });

  test("a URL serves only its own path and method, and ends after some minutes", async () => {
    const [first, second] = [await upload(arp.admin, UNREAD), await upload(arp.admin, UNREAD)];
    const [own, other] = await Promise.all([first, second].map((each) => documentOf(arp.admin, each, "url")));
    const begun = await arp.admin.get(...create("Upload", { name: "a", size: 1 }, "url"));
    const altered = [
      other.url.split("?")[0] + new URL(own.url).search,
      own.url.replace("expires=", "expires=9"),
      own.url.split("?")[0],
    ];
    for (const url of altered) expect((await fetch(url)).status).toBe(403);
    expect([(await put(own.url, UNREAD)).status, (await fetch(begun.url)).status]).toEqual([405, 405]);

    arp.skipTime(4 * MINUTE);
    expect((await fetch(own.url)).status).toBe(200);
    arp.skipTime(12 * MINUTE);
    const expired = [403, "unauthorized: the URL has expired; ask for a new one"];
    expect([await refusalOf(await fetch(own.url)), await refusalOf(await put(begun.url, "a"))]).toEqual([
      expired,
      expired,
    ]);
  });

  test("the files' sizes do not count against the limit of a result", async () => {
    const { id } = await upload(arp.admin, UNREAD);
    await arp.sql("UPDATE documents SET size = 104857600 WHERE id = $1", [id]);
    expect(await arp.admin.get("{ documents { id size } }")).toContainEqual({ id, size: 104_857_600 });
  });

  test("a download whose bytes are missing is cut off, and does not pass for whole", async () => {
    const { url } = await documentOf(arp.admin, await upload(arp.admin, binary(600_000)), "url");
    await arp.sql("DELETE FROM file_chunks WHERE index = 1");
    await expect(fetch(url).then((response) => response.arrayBuffer())).rejects.toThrow();
  });
});
