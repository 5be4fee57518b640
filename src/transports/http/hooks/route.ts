import { countRequest, identify } from "../../../core/access/admission.ts";
import { admitBySignature, admitByUrl } from "../../../core/access/hook-admission.ts";
import { type SignedRequest, schemesOf } from "../../../core/access/signatures.ts";
import type { Context, Core } from "../../../core/kernel/context.ts";
import { MadeAndRemoved } from "../../../core/kernel/idempotency.ts";
import { unauthenticated } from "../../../core/values/refusal.ts";
import { startByWebhook } from "../../../core/workflow/start.ts";
import { type Exchange, keyedSenderOf, readBody, requireMethod, sendJson, sendText } from "../exchange.ts";
import { contextIn } from "./body.ts";
import { BY_HEADER, BY_URL, deliveryOf, type Habits, SIGNERS } from "./senders.ts";

/** `POST /hooks/{templateId}` */
export async function serveHook(core: Core, exchange: Exchange, templateId: string): Promise<void> {
  const { req, res } = exchange;
  requireMethod(exchange, "POST");
  const request = { body: await readBody(exchange), header: (name: string) => req.headers[name]?.toString() };
  const { ctx, habits } = await admitSender(core, exchange, templateId, request);
  const context = await contextIn(request.body, req.headers["content-type"] ?? "");
  const delivery = deliveryOf(request, context);

  const greeting = habits.greeting?.(delivery);
  if (greeting) return sendJson(res, 200, greeting);
  const instance = await startByWebhook(ctx, templateId, context, habits.keyOf(delivery), habits.keptDays).catch(
    (error) => (error instanceof MadeAndRemoved ? { id: error.recordId } : Promise.reject(error)),
  );
  const instanceId = String(instance.id);
  const { status, body } = habits.receipt?.(delivery, instanceId) ?? { status: 202, body: { instanceId } };
  if (body) sendJson(res, status, body);
  else sendText(res, status, "text/plain", "");
}

/** A credential in a header comes first. One that names nobody may be meant for a proxy on the way. */
async function admitSender(
  core: Core,
  { req, url }: Exchange,
  templateId: string,
  request: SignedRequest,
): Promise<{ ctx: Context; habits: Habits }> {
  const sender = keyedSenderOf(req);
  const ctx = await identify(core, sender);
  if (ctx.caller) {
    countRequest(core, ctx.caller.id);
    return { ctx, habits: BY_HEADER };
  }
  const key = url.searchParams.get("key");
  if (key !== null) return { ctx: await admitByUrl(core, sender, key), habits: BY_URL };
  if (schemesOf(request).length === 0) throw unauthenticated();
  const signed = await admitBySignature(core, sender, templateId, request);
  return { ctx: signed.ctx, habits: SIGNERS[signed.scheme] };
}
