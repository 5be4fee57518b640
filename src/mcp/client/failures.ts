import { SdkError, SdkErrorCode, SdkHttpError, SseError, UnauthorizedError } from "@modelcontextprotocol/client";
import { messageOf } from "../../core/values/text.ts";

/** What a failure of an MCP connection means. */

/** An error and those behind it. `fetch` says only that it failed, and keeps the reason in its cause. */
function chainOf(error: unknown): Error[] {
  return error instanceof Error ? [error, ...chainOf(error.cause)] : [];
}

const codesOf = (error: unknown): string =>
  chainOf(error)
    .map((each) => Reflect.get(each, "code"))
    .join(" ");

/** `redact` sees the words before they are cut to length, which could leave half a secret. */
export function reasonOf(error: unknown, redact = (text: string): string => text): string {
  const said = [...new Set(chainOf(error).map((each) => each.message))].filter(Boolean).join(": ");
  return redact(said || messageOf(error)).slice(0, 500);
}

export function statusOf(error: unknown): number | undefined {
  if (error instanceof SdkHttpError) return error.status;
  if (error instanceof SseError) return error.code;
  // The older transport gives the status of a POST only in words.
  return Number(/^Error POSTing to endpoint \(HTTP (\d+)\)/.exec(messageOf(error))?.[1]) || undefined;
}

/** The specification has 404 for a session that the server does not know. Servers built from the SDKs' examples answer 400. */
export function isSessionGone(error: unknown): boolean {
  const status = statusOf(error);
  return status === 404 || (status === 400 && /session|not initialized/i.test(messageOf(error)));
}

export const neverConnected = (error: unknown): boolean => /ECONNREFUSED|ENOTFOUND|EAI_AGAIN/.test(codesOf(error));

/**
 * - `away`: nothing answers at its address, or not yet.
 * - `wrong`: there is no such command, or the credentials are refused.
 * - `unclear`: it may be either, as with a command that exits.
 */
export function diagnose(error: unknown): "away" | "wrong" | "unclear" {
  const status = statusOf(error);
  const codes = codesOf(error);
  if (status === 401 || status === 403 || error instanceof UnauthorizedError || /ENOENT|EACCES|CERT/.test(codes))
    return "wrong";
  if (status !== undefined) return status === 408 || status === 429 || status >= 500 ? "away" : "unclear";
  const timedOut = error instanceof SdkError && error.code === SdkErrorCode.RequestTimeout;
  return timedOut || error instanceof SseError || /fetch failed/.test(reasonOf(error)) ? "away" : "unclear";
}
