import { createHash } from "node:crypto";
import { type IncomingMessage, request as requestHttp } from "node:http";
import { request as requestHttps } from "node:https";
import type { Readable, Writable } from "node:stream";
import { text } from "node:stream/consumers";
import { pipeline } from "node:stream/promises";
import type { Session } from "./session.ts";

/** Streams a file's bytes to and from its signed URL. */

const SILENCE_MS = 120_000;

export async function putBytes(session: Session, url: string, size: number, bytes: Readable): Promise<void> {
  (await send(session, url, { size, bytes })).resume();
}

/** Fails where the bytes are not the document's, as after a connection that was cut. */
export async function getBytes(
  session: Session,
  { url, sha256 }: { url: string; sha256: string },
  to: Writable,
): Promise<void> {
  const response = await send(session, url);
  const hash = createHash("sha256");
  async function* hashed(): AsyncGenerator<Buffer> {
    try {
      for await (const piece of response) {
        hash.update(piece);
        yield piece;
      }
    } catch {
      throw new Error("the download was cut off; try again");
    }
  }
  await pipeline(hashed, to, { end: to !== process.stdout });
  if (hash.digest("hex") !== sha256) throw new Error("the bytes that came do not have the document's SHA-256");
}

async function send(
  { client, signal }: Session,
  signedUrl: string,
  body?: { size: number; bytes: Readable },
): Promise<IncomingMessage> {
  const url = client.fileUrl(signedUrl);
  const response = await new Promise<IncomingMessage>((resolve, reject) => {
    const upload = body && { method: "PUT", headers: { "content-length": body.size } };
    const request = (url.startsWith("https:") ? requestHttps : requestHttp)(url, { ...upload, signal }, resolve);
    request.setTimeout(SILENCE_MS, () => request.destroy(new Error("no answer in time")));
    request.on("error", ({ code, message }: NodeJS.ErrnoException) =>
      reject(new Error(`the transfer with ${client.url} failed (${code ?? message})`)),
    );
    if (body) pipeline(body.bytes, request).catch(reject);
    else request.end();
  });
  if (response.statusCode === 200) return response;
  const answer = await text(response);
  response.socket?.destroy();
  throw new Error(refusalIn(answer) ?? `the server answered HTTP ${response.statusCode}; is a proxy in the way?`);
}

function refusalIn(answer: string): string | undefined {
  try {
    return JSON.parse(answer).errors[0].message;
  } catch {
    return undefined;
  }
}
