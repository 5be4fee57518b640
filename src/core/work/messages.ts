import { type Row, type Sql, sql } from "../../db/client.ts";
import { readByIds, readOne } from "../kernel/batch-reads.ts";
import { isOwnerOr, requirePermission } from "../kernel/caller.ts";
import { type Change, change } from "../kernel/change.ts";
import type { Context } from "../kernel/context.ts";
import type { Operation } from "../kernel/event.ts";
import { once } from "../kernel/idempotency.ts";
import { type PageInput, readPage } from "../kernel/paging.ts";
import { lockVisible, requireExisting } from "../kernel/rows.ts";
import { parseId, parseIds, parseOptionalId } from "../values/ids.ts";
import { count, LIMITS } from "../values/limits.ts";
import type { Maybe } from "../values/maybe.ts";
import { badInput, forbidden, found, overLimit } from "../values/refusal.ts";
import { given, parseText } from "../values/text.ts";

/** With `withUserId`, the conversation between the caller and that user. */
export function listMessages(ctx: Context, withUserId: Maybe<string>, page: PageInput): Promise<Row.Message[]> {
  const caller = requirePermission(ctx, "message:read");
  const otherId = parseOptionalId(withUserId, "user");
  const sent = (from: number, to: number): Sql => sql`"senderId" = ${from} AND receivers @> ARRAY[${to}::int]`;
  const where =
    typeof otherId === "number" ? sql`(${sent(caller.id, otherId)} OR ${sent(otherId, caller.id)})` : sql`true`;
  return readPage(ctx, "messages", where, page);
}

export interface Conversation {
  userId: number;
  lastMessage: Row.Message;
}

export async function listConversations(ctx: Context): Promise<Conversation[]> {
  const { id } = requirePermission(ctx, "message:read");
  const rows = await ctx.core.db.$queryRaw<(Row.Message & { userId: number })[]>`
    SELECT latest."userId", messages.* FROM (
      SELECT "userId", max(id) AS id FROM (
        SELECT unnest(receivers) AS "userId", id FROM messages WHERE "senderId" = ${id}
        UNION ALL SELECT "senderId", id FROM messages WHERE receivers @> ARRAY[${id}::int]
      ) AS exchanged GROUP BY "userId"
    ) AS latest JOIN messages USING (id) ORDER BY id DESC, "userId"`;
  return rows.map((lastMessage) => ({ userId: lastMessage.userId, lastMessage }));
}

export function messagesByIds(ctx: Context, ids: readonly number[]): Promise<(Row.Message | null)[]> {
  requirePermission(ctx, "message:read");
  return readByIds(ctx, "messages", ids);
}

export function getMessage(ctx: Context, id: string): Promise<Row.Message> {
  requirePermission(ctx, "message:read");
  return readOne(ctx, "messages", id, "message");
}

export function createMessage(
  ctx: Context,
  input: { content: string; receivers: string[]; idempotencyKey?: Maybe<string> },
): Promise<Row.Message> {
  const caller = requirePermission(ctx, "message:create");
  const fields = {
    senderId: caller.id,
    content: parseText(input.content, "content"),
    receivers: parseReceivers(input.receivers),
  };
  return change(ctx, (tx) =>
    once(tx, { caller, key: input.idempotencyKey, table: "messages" }, async () => {
      await requireExisting(tx.db, "user", fields.receivers);
      const message = await tx.db.message.create({ data: { ...fields, sentAt: tx.now, ...tx.stamps } });
      return logMessage(tx, "CREATE", message, message.receivers);
    }),
  );
}

/** Receivers who are added get it as a new message. */
export function updateMessage(
  ctx: Context,
  id: string,
  input: { content?: Maybe<string>; receivers?: Maybe<string[]> },
): Promise<Row.Message> {
  const caller = requirePermission(ctx, "message:update");
  const messageId = parseId(id, "message");
  const content = given(input.content, "content", parseText);
  const receivers = input.receivers ? parseReceivers(input.receivers) : undefined;
  return change(ctx, async (tx) => {
    const before = found(await lockVisible<Row.Message>(tx.db, caller, "messages", messageId), "message");
    if (!isOwnerOr(caller, before.senderId, "message:audit")) {
      throw forbidden("only its sender may change a message");
    }
    const added = receivers?.filter((userId) => !before.receivers.includes(userId)) ?? [];
    await requireExisting(tx.db, "user", added);
    const message = await tx.db.message.update({
      where: { id: messageId },
      data: { content, receivers, updatedAt: tx.now },
    });
    return logMessage(tx, "UPDATE", message, added);
  });
}

export function deleteMessage(ctx: Context, id: string): Promise<boolean> {
  const caller = requirePermission(ctx, "message:delete");
  const messageId = parseId(id, "message");
  return change(ctx, async (tx) => {
    const message = await lockVisible<Row.Message>(tx.db, caller, "messages", messageId, "delete");
    if (!message) return false;
    await tx.db.message.delete({ where: { id: messageId } });
    logMessage(tx, "DELETE", message, []);
    return true;
  });
}

function parseReceivers(ids: string[]): number[] {
  if (ids.length > LIMITS.receivers)
    throw overLimit(`a message is over the limit of ${count(LIMITS.receivers)} receivers`);
  if (ids.length === 0) throw badInput("receivers cannot be empty");
  return parseIds(ids, "receiver");
}

function logMessage(tx: Change, operation: Operation, message: Row.Message, audience: number[]): Row.Message {
  const notices = audience.map((userId) => ({ userId, kind: "messageAdded" as const }));
  tx.log("messages", operation, message, { notices, audience });
  return message;
}
