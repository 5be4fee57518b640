import { admit } from "../../core/access/admission.ts";
import type { Core } from "../../core/kernel/context.ts";
import { decodeText } from "../../core/values/decode.ts";
import { startByWebhook } from "../../core/workflow/start.ts";
import { type Exchange, keyedSenderOf, readBody, requireMethod, sendJson } from "./exchange.ts";

/** `POST /hooks/{templateId}` */
export async function serveHook(core: Core, exchange: Exchange, templateId: string): Promise<void> {
  const { req, res } = exchange;
  requireMethod(exchange, "POST");
  const body = await readBody(exchange);
  const ctx = await admit(core, keyedSenderOf(req));
  const instance = await startByWebhook(
    ctx,
    templateId,
    decodeText(body, "the body"),
    req.headers["idempotency-key"]?.toString(),
  );
  sendJson(res, 202, { instanceId: String(instance.id) });
}
