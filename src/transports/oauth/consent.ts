import { z } from "zod";
import { admit } from "../../core/access/admission.ts";
import { isLoopbackUrl } from "../../core/hosts/addresses.ts";
import { readAuthorizationRequest } from "../../core/hosts/authorization.ts";
import { answerConsent, askConsent } from "../../core/hosts/consent.ts";
import type { Context, Core } from "../../core/kernel/context.ts";
import { escapeHtml } from "../../core/values/html.ts";
import { badInput, type Refusal } from "../../core/values/refusal.ts";
import {
  type Exchange,
  parseJsonText,
  readBody,
  requireMethod,
  senderOf,
  sendJson,
  sendText,
  statusOf,
} from "../http/exchange.ts";
import { describe, refusalOf } from "./errors.ts";

/** The browser's side of OAuth. */

const ANSWER = z.object({ allow: z.boolean(), agentId: z.string().nullish(), serviceId: z.string().nullish() });

/** `GET /oauth/authorize`. For a request that is in order, the console asks the person. */
export async function serveAuthorize(
  ctx: Context,
  exchange: Exchange,
  page: (exchange: Exchange) => unknown,
): Promise<void> {
  requireMethod(exchange, "GET", "HEAD");
  try {
    const { code, redirect, answerUrl } = await readAuthorizationRequest(ctx, exchange.url.searchParams);
    if (!(code instanceof Error)) return void page(exchange);
    // Anybody can register a site, and could then use this server to send people there unasked.
    if (!isLoopbackUrl(redirect)) throw code;
    const location = answerUrl({ error: code.name, error_description: describe(code) });
    exchange.res.writeHead(302, { location, "cache-control": "no-store" }).end();
  } catch (error) {
    sendFailurePage(exchange, refusalOf(ctx.core, error));
  }
}

/**
 * `/oauth/consent`, with the same query, for the console: a GET for the question, and a POST for the answer. It is no
 * part of GraphQL, so that neither a host's tools nor a workflow's step can reach it.
 */
export async function serveConsent(core: Core, exchange: Exchange): Promise<void> {
  const { req, res, url } = exchange;
  requireMethod(exchange, "GET", "POST");
  const body = req.method === "POST" ? await readBody(exchange) : null;
  const ctx = await admit(core, senderOf(req));
  try {
    if (!body) return sendJson(res, 200, await askConsent(ctx, url.searchParams));
    const { data } = ANSWER.safeParse(parseJsonText(body.toString(), "the answer"));
    if (!data) throw badInput("the answer needs allow, true or false, and may have an agentId and a serviceId");
    sendJson(res, 200, { url: await answerConsent(ctx, url.searchParams, data) });
  } catch (error) {
    throw refusalOf(core, error);
  }
}

function sendFailurePage({ res }: Exchange, refusal: Refusal): void {
  const reason = escapeHtml(refusal.message);
  const html = `<!doctype html><html lang="en"><meta name="viewport" content="width=device-width"><title>Cannot connect · ARP</title>
<style>html{color-scheme:light dark;font:15px/1.5 system-ui}main{max-width:26rem;margin:18vh auto;padding:0 16px;overflow-wrap:anywhere}h1{font-size:1.25rem}</style>
<main><h1>This app cannot connect to ARP</h1><p role="alert">Its request was refused: ${reason}.</p><p>It has been given no access.</p></main></html>`;
  sendText(res, statusOf(refusal), "text/html", html, {
    "content-security-policy": "default-src 'none'; style-src 'unsafe-inline'; frame-ancestors 'none'",
    "x-frame-options": "DENY",
  });
}
