import { underDeadline } from "../../signals.ts";
import type { Json } from "../values/json.ts";
import { requestedWait } from "../values/retry-after.ts";
import { timedOut } from "./call-error.ts";
import type { Headers } from "./headers.ts";
import { bodyValue, readBytes } from "./http-answer.ts";
import { bodyOf, type HttpCall, headersOf, targetOf } from "./http-request.ts";
import type { OpenConnector } from "./lookup.ts";
import { send } from "./wire.ts";

export interface CallOptions {
  signal: AbortSignal;
  /** For the whole exchange, from connecting to the last byte. */
  timeoutMs: number;
  /** The answer has come, and waits as bytes until this resolves. That wait does not count as its time. */
  beforeParsing?: ((bytes: number) => Promise<void>) | undefined;
}

export interface HttpAnswer {
  status: number;
  /** By lower-case name. */
  headers: Headers;
  body: Json;
  retryAfterSeconds: number | undefined;
}

export const REPEATABLE_METHODS = ["GET", "HEAD", "OPTIONS", "PUT", "DELETE"];

/** One request, and its answer with no secret in it, whatever the status. Throws a `CallError`, or the signal's reason. */
export async function callHttp(
  connector: OpenConnector,
  call: HttpCall,
  { signal, timeoutMs, beforeParsing }: CallOptions,
): Promise<HttpAnswer> {
  const method = call.method.toUpperCase();
  const headers = headersOf(connector, call);
  let wasSent = false;
  const request = {
    method,
    target: targetOf(connector, call),
    headers,
    body: bodyOf(call, headers),
    isRepeatable: REPEATABLE_METHODS.includes(method),
    onSent: () => {
      wasSent = true;
    },
  };
  const late = (): Error => timedOut(connector, timeoutMs, wasSent);
  const { answer, bytes } = await underDeadline(signal, timeoutMs, late, async (within) => {
    const answer = await send(connector, { ...request, signal: within });
    const bytes = await readBytes(connector, answer);
    // An answer that ends with its connection looks whole where we have cut that ourselves.
    within.throwIfAborted();
    return { answer, bytes };
  });
  await beforeParsing?.(bytes.length);
  const received = Object.entries(answer.headers).map(([name, value]) => [name, [value].flat().join(", ")]);
  return {
    status: answer.statusCode ?? 0,
    headers: connector.redactJson(Object.fromEntries(received)),
    body: bodyValue(connector, bytes, answer.headers["content-type"]),
    retryAfterSeconds: requestedWait(answer.headers["retry-after"], new Date()) ?? undefined,
  };
}
