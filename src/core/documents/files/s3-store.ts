import { type IncomingMessage, request as requestHttp } from "node:http";
import { request as requestHttps } from "node:https";
import { text } from "node:stream/consumers";
import { pipeline } from "node:stream/promises";
import type { CoreSettings } from "../../kernel/context.ts";
import { Refusal } from "../../values/refusal.ts";
import type { ByteStore } from "./byte-store.ts";

type Bucket = NonNullable<CoreSettings["bucket"]>;
type Body = { size: number; bytes: AsyncIterable<Buffer> };

const SILENCE_MS = 60_000;

/** It speaks through `node:http`, since `fetch` keeps a copy of a streamed body in memory. */
export function s3Store(bucket: Bucket): ByteStore {
  return {
    async write(fileId, size, bytes) {
      const response = await send(bucket, "PUT", fileId, { size, bytes });
      await requireSuccess(response);
      response.resume();
    },

    async *read(fileId) {
      const response = await send(bucket, "GET", fileId);
      // The caller notices that bytes are missing.
      if (response.statusCode === 404) return void response.resume();
      await requireSuccess(response);
      try {
        yield* response;
      } catch (error) {
        throw unreachable(error);
      }
    },

    async remove(fileId) {
      const response = await send(bucket, "DELETE", fileId);
      if (response.statusCode !== 404) await requireSuccess(response);
      response.resume();
    },
  };
}

async function send(bucket: Bucket, method: string, key: string, body?: Body): Promise<IncomingMessage> {
  const { AwsV4Signer } = await import("aws4fetch");
  const { url, headers } = await new AwsV4Signer({
    method,
    url: `${bucket.url.replace(/\/+$/, "")}/${key}`,
    headers: body ? { "content-length": String(body.size), "content-type": "application/octet-stream" } : {},
    accessKeyId: bucket.accessKey,
    secretAccessKey: bucket.secretKey,
    service: "s3",
    allHeaders: true,
    ...(bucket.region ? { region: bucket.region } : {}),
  }).sign();

  return new Promise((resolve, reject) => {
    const options = { method, headers: Object.fromEntries(headers), timeout: SILENCE_MS };
    const request = (url.protocol === "https:" ? requestHttps : requestHttp)(url, options, resolve);
    request.on("timeout", () => request.destroy(new Error("it does not answer")));
    request.on("error", (error) => reject(unreachable(error)));
    if (!body) return void request.end();
    // Where the bytes' own source fails, that is the cause, and not the request that it cuts off.
    const source = async function* (): AsyncGenerator<Buffer> {
      try {
        yield* body.bytes;
      } catch (error) {
        if (error instanceof Refusal) reject(error);
        throw error;
      }
    };
    pipeline(source, request).catch((error) => reject(unreachable(error)));
  });
}

async function requireSuccess(response: IncomingMessage): Promise<void> {
  const status = response.statusCode ?? 0;
  if (status >= 200 && status < 300) return;
  // Only the code, since the rest may repeat the access key.
  const code = /<Code>(\w+)<\/Code>/.exec(await text(response).catch(() => ""))?.[1] ?? "with no reason";
  response.socket?.destroy();
  throw new Refusal(
    "UNAVAILABLE",
    `the S3 storage answered ${status} ${code}; check the ARP_S3 settings and the bucket`,
  );
}

function unreachable(error: unknown): Refusal {
  const { code, message } = error as NodeJS.ErrnoException;
  return new Refusal("UNAVAILABLE", `the S3 storage cannot be reached (${code ?? message}); try again in a moment`);
}
