import { requireCaller, requireUnbound } from "../../kernel/caller.ts";
import type { Context } from "../../kernel/context.ts";
import { badInput } from "../../values/refusal.ts";

export interface MailNotifications {
  enabled: boolean;
  available: boolean;
  delaySeconds: number | null;
}

export async function readMailNotifications(ctx: Context): Promise<MailNotifications> {
  const { id: userId, kind } = requireCaller(ctx);
  const { db, settings } = ctx.core;
  const mailbox = await db.mailbox.findUnique({ where: { userId } });
  return {
    enabled: kind === "HUMAN" && (mailbox?.enabled ?? true),
    available: settings.mail !== null,
    delaySeconds: settings.mail?.delaySeconds ?? null,
  };
}

/** What came while it was off is not mailed afterwards. */
export async function setMailNotifications(ctx: Context, enabled: boolean): Promise<MailNotifications> {
  const caller = requireCaller(ctx);
  requireUnbound(caller, "turn mail on or off");
  if (enabled && caller.kind === "AGENT") throw badInput("mail goes only to people, and you are an agent");
  await ctx.core.db.$executeRaw`
    INSERT INTO mailboxes AS box ("userId", enabled) VALUES (${caller.id}, ${enabled})
    ON CONFLICT ("userId") DO UPDATE
      SET enabled = ${enabled}, position = (SELECT coalesce(max(id), 0) FROM events) WHERE box.enabled <> ${enabled}`;
  return readMailNotifications(ctx);
}
