import { request as http } from "node:http";
import { request as https } from "node:https";
import { connectingTo, PrivateAddress } from "./addresses.ts";

export interface Post {
  url: string;
  headers: Record<string, string>;
  body: string;
  allowPrivate: boolean;
  /** For the whole exchange, the body of the answer included. */
  timeoutMs: number;
  signal: AbortSignal;
}

export interface PostResult {
  responseStatus: number | null;
  /** Null where it was delivered. */
  error: string | null;
  /** Trying again would not help. */
  final?: boolean;
  /** The answer's header of that name. */
  retryAfter?: string | undefined;
}

/** The answer's body is of no use, so no more of it is read than this. */
const MOST_READ = 64 * 1024;

/** One POST, which follows no redirect and never throws. */
export function post({ url, headers, body, allowPrivate, timeoutMs, signal }: Post): Promise<PostResult> {
  let timer: NodeJS.Timeout | undefined;
  let responseStatus: number | null = null;
  const exchange = new Promise<PostResult>((resolve, reject) => {
    const target = new URL(url);
    const options = { method: "POST", headers, signal, ...connectingTo(target, allowPrivate) };
    const req = (target.protocol === "https:" ? https : http)(target, options, (res) => {
      const status = res.statusCode ?? 0;
      responseStatus = status;
      const redirect = status >= 300 && status < 400 ? ", a redirect, which is not followed" : "";
      const done = (): void => {
        resolve({
          responseStatus,
          retryAfter: res.headers["retry-after"],
          error: status >= 200 && status < 300 ? null : `the endpoint answered ${status}${redirect}`,
        });
        req.destroy();
      };
      let read = 0;
      res.on("data", (chunk: Buffer) => {
        read += chunk.length;
        if (read > MOST_READ) done();
      });
      res.on("end", done).on("error", reject);
    });
    timer = setTimeout(() => {
      reject(new Error(`timed out: no whole answer within ${timeoutMs / 1000} s`));
      req.destroy();
    }, timeoutMs);
    req.on("error", reject).end(body);
  });
  return exchange
    .catch((error: NodeJS.ErrnoException) => ({
      responseStatus,
      error: (error.message || error.code || "the request failed").slice(0, 500),
      final: error instanceof PrivateAddress,
    }))
    .finally(() => clearTimeout(timer));
}
