import { Counter } from "prom-client";
import { Webhook } from "standardwebhooks";
import { type Row, type Sql, sql } from "../../../db/client.ts";
import { VERSION } from "../../../version.ts";
import { readViewer } from "../../access/viewers.ts";
import { type Bounds, holds } from "../../kernel/caller.ts";
import type { Core } from "../../kernel/context.ts";
import type { Event } from "../../kernel/event.ts";
import { mayRead, shownTo } from "../../kernel/event-policy.ts";
import { loadEvent } from "../../kernel/event-queries.ts";
import { perServer } from "../../kernel/per-server.ts";
import { requestedWait } from "../../values/retry-after.ts";
import { secondsAfter } from "../../values/time.ts";
import { stopSaved } from "../subscriptions/saved.ts";
import { withFields } from "../subscriptions/selector.ts";
import { type PostResult, post } from "./post.ts";
import { waitBeforeRetry } from "./schedule.ts";

/** One attempt at one delivery. */

const TIMEOUT_SECONDS = 10;
/** After this long, an attempt is taken to have died with its server. */
const LEASE_SECONDS = TIMEOUT_SECONDS + 5;

export const webhookMetricsOf = perServer(({ metrics: { registry } }) => ({
  attempts: new Counter({
    registers: [registry],
    name: "arp_webhook_attempts_total",
    help: "Attempts to deliver a webhook.",
  }),
  failures: new Counter({
    registers: [registry],
    name: "arp_webhook_failures_total",
    help: "Attempts to deliver a webhook that failed.",
  }),
}));

export type Claimed = Row.WebhookDelivery &
  Bounds & { ownerId: number; key: string; webhookUrl: string; webhookSecret: string };

/** Whether anything may be sent for the subscription that is called `saved`. */
export const takesRequests = (now: Date): Sql =>
  sql`saved.active AND saved."webhookUrl" IS NOT NULL AND (saved."retryAt" IS NULL OR saved."retryAt" <= ${now})`;

/** Takes the subscription's next due delivery, so that no other server does. */
export async function claimDelivery(core: Core, subscriptionId: number): Promise<Claimed | null> {
  const now = core.now();
  const [claimed] = await core.db.$queryRaw<Claimed[]>`
    UPDATE webhook_deliveries delivery
    SET attempts = attempts + 1, "lastAttemptAt" = ${now}, "nextAttemptAt" = ${secondsAfter(now, LEASE_SECONDS)}
    FROM saved_subscriptions saved
    WHERE saved.id = ${subscriptionId} AND ${takesRequests(now)} AND delivery.id = (
      SELECT id FROM webhook_deliveries WHERE "subscriptionId" = ${subscriptionId} AND status = 'pending' AND "nextAttemptAt" <= ${now}
      ORDER BY "nextAttemptAt", id LIMIT 1 FOR UPDATE SKIP LOCKED)
    RETURNING delivery.*, saved."ownerId", saved.key, saved."webhookUrl", saved."webhookSecret",
      saved."boundServiceId", saved."boundOrganizationId"`;
  return claimed ?? null;
}

export async function attemptDelivery(core: Core, delivery: Claimed, signal: AbortSignal): Promise<void> {
  const { responseStatus, error, final, retryAfter } = await send(core, delivery, signal);
  webhookMetricsOf(core).attempts.inc();
  if (error !== null) webhookMetricsOf(core).failures.inc();

  const isGone = responseStatus === 410;
  const requested = error === null ? null : requestedWait(retryAfter, core.now());
  // Both come first, so that a crash before the delivery is saved leads to no further request.
  if (isGone) await stopSaved(core, delivery, "its endpoint answered 410 Gone");
  else if (requested !== null) await holdOff(core, delivery, secondsAfter(core.now(), requested));

  const wait = error === null || final || isGone ? null : waitBeforeRetry(delivery.retriesLeft);
  const nextAttemptAt = wait === null ? null : secondsAfter(core.now(), Math.max(wait, requested ?? 0));
  const status = error === null ? "delivered" : nextAttemptAt ? "pending" : "failed";
  // Guarded by the lease: where it ran out, or the owner asked for a resend, the newer attempt has the say.
  await core.db.webhookDelivery.updateMany({
    where: { id: delivery.id, nextAttemptAt: delivery.nextAttemptAt },
    data: { status, responseStatus, error, nextAttemptAt, retriesLeft: delivery.retriesLeft - Number(wait !== null) },
  });
}

/** An endpoint that asks for a pause means all requests, and not only the one that it refused. */
async function holdOff({ db }: Core, { subscriptionId: id, webhookUrl }: Claimed, retryAt: Date): Promise<void> {
  const where = { id, webhookUrl, OR: [{ retryAt: null }, { retryAt: { lt: retryAt } }] };
  await db.savedSubscription.updateMany({ where, data: { retryAt } });
}

async function send(core: Core, delivery: Claimed, signal: AbortSignal): Promise<PostResult> {
  const event = await loadEvent(core.db, delivery.eventId);
  const owner = await readViewer(core.db, delivery.ownerId, delivery);
  if (!event || !owner || !holds(owner, "webhook:manage") || !mayRead(owner, event)) {
    return {
      responseStatus: null,
      error: "not sent: its owner may no longer read the event, or lacks webhook:manage",
      final: true,
    };
  }
  const body = JSON.stringify(payloadOf(withFields(shownTo(owner, event), delivery.fields), delivery.key));
  const sentAt = new Date();
  const headers = {
    "content-type": "application/json",
    "user-agent": `ARP/${VERSION}`,
    "webhook-id": delivery.webhookId,
    "webhook-timestamp": String(Math.floor(sentAt.getTime() / 1000)),
    "webhook-signature": new Webhook(delivery.webhookSecret).sign(delivery.webhookId, sentAt, body),
  };
  const { allowPrivateWebhooks: allowPrivate } = core.settings;
  return post({ url: delivery.webhookUrl, headers, body, allowPrivate, timeoutMs: TIMEOUT_SECONDS * 1000, signal });
}

function payloadOf(
  { id, table, operation, recordId, record, actorId, hops, createdAt }: Event,
  subscriptionId: string,
): object {
  return {
    type: `${table}.${operation.toLowerCase()}`,
    timestamp: createdAt,
    subscriptionId,
    id: String(id),
    table,
    operation,
    recordId: String(recordId),
    record,
    actorId: actorId === null ? null : String(actorId),
    hops,
  };
}
