import OAuth2Server from "@node-oauth/oauth2-server";
import type { Core } from "../../core/kernel/context.ts";
import { toRefusal } from "../../core/kernel/errors.ts";
import { badInput, type Refusal, type RefusalCode } from "../../core/values/refusal.ts";
import { type Exchange, sendJson, sendRefusal } from "../http/exchange.ts";

const NAME_OF: Partial<Record<RefusalCode, string>> = {
  RATE_LIMITED: "too_many_requests",
  UNAVAILABLE: "temporarily_unavailable",
  INTERNAL_SERVER_ERROR: "server_error",
};

/** RFC 6749 allows only these characters in a description. */
export const describe = ({ message }: Error): string => message.replaceAll('"', "'").replace(/[^ -[\]-~]/g, "?");

/** The library wraps what a model throws, such as an outage. */
export function refusalOf(core: Core, error: unknown): Refusal {
  if (error instanceof OAuth2Server.ServerError) return toRefusal(core, error.inner ?? error);
  return error instanceof OAuth2Server.OAuthError ? badInput(error.message) : toRefusal(core, error);
}

/** In the form of RFC 6749, 5.2. */
export function sendOAuthError(core: Core, { req, res }: Exchange, error: unknown): void {
  const refusal = refusalOf(core, error);
  const isNamed = error instanceof OAuth2Server.OAuthError && !(error instanceof OAuth2Server.ServerError);
  const name = isNamed ? error.name : (NAME_OF[refusal.code] ?? "invalid_request");
  const body = { error: name, error_description: describe(refusal) };
  if (name !== "invalid_client") sendRefusal(res, refusal, body);
  else sendJson(res, 401, body, req.headers.authorization ? { "www-authenticate": 'Basic realm="ARP"' } : {});
}
