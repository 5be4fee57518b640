import type { IncomingMessage, OutgoingHttpHeaders } from "node:http";
import { pipeline } from "node:stream/promises";
import { documentOfFile, drawPage, readThumbnail } from "../../core/documents/downloads.ts";
import { readFile } from "../../core/documents/files/files.ts";
import { requireSigned } from "../../core/documents/links.ts";
import { receiveUpload } from "../../core/documents/uploads/receive.ts";
import type { Core } from "../../core/kernel/context.ts";
import { badInput } from "../../core/values/refusal.ts";
import type { Row } from "../../db/client.ts";
import { formatOf } from "../../reader/media-types.ts";
import { type Exchange, goneSignalOf, requireMethod, requireUncompressed } from "./exchange.ts";

/** The signed URLs under `/files/`: the PUT of an upload, and the GET of a document, its thumbnail or a page. */

/** A peer that neither sends nor reads for this long is cut off. */
const SILENCE_MS = 120_000;

/** Strangers' files come from the console's own origin, so a browser is told in every way not to run them. */
const INERT = {
  "content-security-policy": "sandbox; default-src 'none'",
  "x-content-type-options": "nosniff",
  "referrer-policy": "no-referrer",
  "cache-control": "private, max-age=300",
};

export async function serveFile(core: Core, exchange: Exchange): Promise<void> {
  const { req, res, url } = exchange;
  const path = url.pathname.slice("/files/".length);
  const isUpload = path.startsWith("uploads/");
  requireMethod(exchange, ...(isUpload ? ["PUT"] : ["GET", "HEAD"]));
  requireSigned(core, url);
  res.setTimeout(SILENCE_MS, () => res.destroy());
  if (isUpload) {
    requireUncompressed(exchange);
    const length = req.headers["content-length"];
    await receiveUpload(core, path, length === undefined ? null : Number(length), bodyOf(req));
    return void res.writeHead(200, { "content-length": 0 }).end();
  }
  const [fileId = "", part, number] = path.split("/");
  const document = await documentOfFile(core, fileId);
  if (!part) return sendDocument(core, exchange, document);
  const { bytes, mediaType } = await (part === "thumbnail"
    ? readThumbnail(core, document.id)
    : drawPage(core, document, Number(number), goneSignalOf(res)));
  res.writeHead(200, { ...INERT, "content-type": mediaType, "content-length": bytes.length }).end(bytes);
}

/** What is left unread is dropped, not cut off: a client that is cut off while it sends never sees the answer. */
async function* bodyOf(req: IncomingMessage): AsyncGenerator<Buffer> {
  try {
    yield* req.iterator({ destroyOnReturn: false });
  } catch {
    throw badInput("the request was cut off");
  } finally {
    req.resume();
  }
}

async function sendDocument(core: Core, { req, res }: Exchange, document: Row.Document): Promise<void> {
  const headers = { ...INERT, ...headersOf(document) };
  if (req.method === "HEAD") return void res.writeHead(200, headers).end();
  const bytes = readFile(core, document);
  try {
    // Before the headers, so that a storage that is away gives an error with its cause.
    const first = await bytes.next();
    res.writeHead(200, headers).write(first.value ?? "");
    await pipeline(bytes, res);
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code !== "ERR_STREAM_PREMATURE_CLOSE") throw error;
  } finally {
    await bytes.return(undefined);
  }
}

function headersOf({ name, mediaType, size }: Row.Document): OutgoingHttpHeaders {
  const isPassive = formatOf(mediaType) !== null && !/html|xml$|script/.test(mediaType);
  const plainName = name.replace(/[^\w .()+,=@-]/g, "_");
  const encodedName = encodeURIComponent(name.replace(/[\p{Cc}/\\]/gu, "_")).replace(
    /['()*]/g,
    (sign) => `%${sign.charCodeAt(0).toString(16)}`,
  );
  return {
    "content-type": isPassive ? mediaType : "application/octet-stream",
    "content-disposition": `attachment; filename="${plainName}"; filename*=UTF-8''${encodedName}`,
    "content-length": size,
  };
}
