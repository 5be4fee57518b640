import type { IncomingMessage, OutgoingHttpHeaders, ServerResponse } from "node:http";
import { finished } from "node:stream";
import type { Sender } from "../../core/kernel/context.ts";
import { parseExactly } from "../../core/values/large-numbers.ts";
import { LIMITS, mebibytes } from "../../core/values/limits.ts";
import { Refusal, type RefusalCode } from "../../core/values/refusal.ts";
import { withoutByteOrderMark } from "../../core/values/text.ts";
import { clientAddressOf } from "./proxies.ts";

/** Reading a request and writing a response. */

export interface Exchange {
  req: IncomingMessage;
  res: ServerResponse;
  url: URL;
}

/** A refusal that has an HTTP status of its own. */
export class HttpRefusal extends Refusal {
  readonly status: number;
  readonly headers: OutgoingHttpHeaders;

  constructor(status: number, code: RefusalCode, message: string, headers: OutgoingHttpHeaders = {}) {
    super(code, message);
    this.status = status;
    this.headers = headers;
  }
}

const STATUS_OF: Record<RefusalCode, number> = {
  BAD_USER_INPUT: 400,
  UNAUTHENTICATED: 401,
  FORBIDDEN: 403,
  NOT_FOUND: 404,
  CONFLICT: 409,
  CURSOR_EXPIRED: 410,
  LIMIT_EXCEEDED: 413,
  RATE_LIMITED: 429,
  INTERNAL_SERVER_ERROR: 500,
  UNAVAILABLE: 503,
};

export const statusOf = (refusal: Refusal): number =>
  refusal instanceof HttpRefusal ? refusal.status : STATUS_OF[refusal.code];

export const wrongMethod = (allowed: string, message = `use ${allowed}`): Refusal =>
  new HttpRefusal(405, "BAD_USER_INPUT", message, { allow: allowed });

export function requireMethod({ req }: Exchange, ...methods: string[]): void {
  if (!methods.includes(req.method ?? "")) throw wrongMethod(methods.join(", "));
}

/** The secret in an Authorization value. `Bearer` may be left out. */
export function secretIn(authorization: unknown): string | null {
  return (typeof authorization === "string" && authorization.trim().replace(/^bearer(\s+|$)/i, "")) || null;
}

export function senderOf(req: IncomingMessage): Sender {
  return {
    secret: secretIn(req.headers.authorization),
    address: clientAddressOf(req),
    userAgent: req.headers["user-agent"],
    origin: originNamedBy(req),
    cause: req.headers["arp-cause"]?.toString(),
  };
}

function originNamedBy({ headers: { host, "x-forwarded-proto": scheme } }: IncomingMessage): string | undefined {
  return host && /^[\w.:[\]-]+$/.test(host) ? `${scheme === "https" ? "https" : "http"}://${host}` : undefined;
}

/** For the routes of outside systems, which may send their key as `x-api-key`. */
export function keyedSenderOf(req: IncomingMessage): Sender {
  const sender = senderOf(req);
  return { ...sender, secret: secretIn(req.headers["x-api-key"]) ?? sender.secret };
}

export function requireUncompressed({ req }: Exchange): void {
  const encoding = req.headers["content-encoding"] ?? "identity";
  if (encoding !== "identity") throw new HttpRefusal(415, "BAD_USER_INPUT", "a compressed body is not supported");
}

export function readBody(exchange: Exchange, mostBytes: number = LIMITS.requestBytes): Promise<Buffer> {
  const { req } = exchange;
  requireUncompressed(exchange);
  const tooLarge = (): Refusal =>
    new HttpRefusal(413, "LIMIT_EXCEEDED", `the request body is over the limit of ${mebibytes(mostBytes)}`);
  if (Number(req.headers["content-length"]) > mostBytes) throw tooLarge();

  return new Promise((resolve, reject) => {
    let chunks: Buffer[] | null = [];
    let size = 0;
    // Past the limit the rest is read and dropped: a client that is cut off while it sends never sees the answer.
    req.on("data", (chunk: Buffer) => {
      size += chunk.length;
      if (chunks && size > mostBytes) {
        chunks = null;
        reject(tooLarge());
      }
      chunks?.push(chunk);
    });
    req.on("end", () => resolve(Buffer.concat(chunks ?? [])));
    req.on("error", () => reject(new Refusal("BAD_USER_INPUT", "the request was cut off")));
  });
}

export function requireJson({ req }: Exchange): void {
  if (!/^application\/json\s*(;|$)/i.test(req.headers["content-type"] ?? "")) {
    throw new HttpRefusal(415, "BAD_USER_INPUT", "send the request with the header Content-Type: application/json");
  }
}

export function parseJsonText(text: string, what: string): unknown {
  try {
    return parseExactly(withoutByteOrderMark(text));
  } catch (error) {
    // The engine's own message quotes the text, which may hold a password.
    const position = /at position \d+/.exec((error as Error).message)?.[0];
    throw new Refusal("BAD_USER_INPUT", `${what} is not valid JSON${position ? ` ${position}` : ""}`);
  }
}

const SHORT_BODY = 64 * 1024;

export function sendText(
  res: ServerResponse,
  status: number,
  type: string,
  text: string,
  headers?: OutgoingHttpHeaders,
): void {
  // As bytes, what waits for a slow reader is outside the heap. A short text goes out in one piece with the headers.
  const body = text.length > SHORT_BODY ? Buffer.from(text) : text;
  res.writeHead(status, {
    "content-type": `${type}; charset=utf-8`,
    "content-length": Buffer.byteLength(body),
    "cache-control": "no-store",
    "x-content-type-options": "nosniff",
    ...headers,
  });
  if (res.shouldKeepAlive || res.req.complete) res.end(body);
  else endAfterRequest(res, body);
}

/** How long a connection that is to close stays open for the rest of a request which has had its answer. */
const LINGER_MS = 30_000;

/** Closing under a client that still sends resets the connection, and the client gets a broken pipe for the answer. */
function endAfterRequest(res: ServerResponse, body: string | Buffer): void {
  res.write(body);
  const timer = setTimeout(() => res.end(), LINGER_MS).unref();
  res.once("close", () => clearTimeout(timer));
  finished(res.req.resume(), () => res.end());
}

export function sendJson(res: ServerResponse, status: number, body: unknown, headers?: OutgoingHttpHeaders): void {
  sendText(res, status, "application/json", JSON.stringify(body), headers);
}

/** Every route refuses in GraphQL's form, unless it gives a body of its own. */
export function sendRefusal(res: ServerResponse, refusal: Refusal, body?: unknown): void {
  const { message, code, details } = refusal;
  const headers: OutgoingHttpHeaders = refusal instanceof HttpRefusal ? { ...refusal.headers } : {};
  if (code === "UNAUTHENTICATED")
    headers["www-authenticate"] = res.getHeader("www-authenticate")?.toString() ?? "Bearer";
  if (code === "RATE_LIMITED") headers["retry-after"] = String(details.retryAfter);
  sendJson(res, statusOf(refusal), body ?? { errors: [{ message, extensions: { ...details, code } }] }, headers);
}

/** The sender of a request whose answer goes back on the same exchange. */
export function waitingSenderOf({ req, res }: Exchange): Sender {
  let signal: AbortSignal | undefined;
  const gone = (): AbortSignal => {
    signal ??= goneSignalOf(res);
    return signal;
  };
  return { ...senderOf(req), gone };
}

/** Aborts once nobody waits for the response. */
export function goneSignalOf(res: ServerResponse): AbortSignal {
  const controller = new AbortController();
  if (res.destroyed) controller.abort();
  else res.once("close", () => controller.abort());
  return controller.signal;
}
