import type { Schema } from "../../client/index.ts";
import { ROLE } from "../../core/values/built-in.ts";
import type { Call } from "../call.ts";
import type { Command } from "../command.ts";
import { idOf } from "../records/names.ts";
import { isRefusal } from "../session.ts";
import { say, warn } from "../terminal/output.ts";
import { localTime } from "../terminal/table.ts";

const USER = { short: "i", value: "user", bare: true, required: true, help: "the user's id or email" };
const LINK = { url: true, token: true, expiresAt: true, isMailed: true } satisfies Schema.PasswordLinkSelection;

const userIdIn = async (call: Call): Promise<string> => idOf(await call.session(), "user", await call.need("id"));

/** The link is alone on standard output, for a script. */
async function printLink(call: Call, userId: string): Promise<void> {
  const link = await (await call.session()).change<Schema.PasswordLink>("createPasswordLink", { userId }, LINK);
  await call.show({ userId, ...link }, () => {
    const way = link.isMailed ? "This link is being mailed to them." : "Pass this link on to them; it is not mailed.";
    warn(`${way} It works once, until ${localTime(link.expiresAt)}.`);
    say(link.url);
  });
}

const invite: Command = {
  name: "user invite",
  summary: "create a person, and a link with which they choose their password",
  example: 'ann@example.com --name "Ann Lee" --roles manager',
  flags: {
    email: { short: "e", value: "email", bare: true, required: true, help: "the email to sign in with" },
    name: { short: "n", help: "the name to show" },
    roles: { short: "r", aliases: ["role"], kind: "list", help: "their roles, with commas; by default user" },
  },
  async run(call) {
    const email = await call.need("email");
    const session = await call.session();
    const names = call.has("roles") ? call.list("roles") : [String(ROLE.user)];
    const roles = await Promise.all(names.map((name) => idOf(session, "role", name)));
    const input = { email, name: call.text("name"), roles };
    const { id } = await session.change<{ id: string }>("createUser", { input }, { id: true }).catch((error) => {
      if (isRefusal(error, "CONFLICT")) error.message += "; `arp user link` makes a new link for that user";
      throw error;
    });
    await printLink(call, id).catch((error) => {
      warn(`User ${id} was created, but has no link yet; \`arp user link ${id}\` makes one.`);
      throw error;
    });
  },
};

const link: Command = {
  name: "user link",
  summary: "make a link with which a user chooses a new password",
  example: "ann@example.com",
  flags: { id: USER },
  run: async (call) => printLink(call, await userIdIn(call)),
};

const unlink: Command = {
  name: "user unlink",
  summary: "let the next single sign-on with a user's email be linked to them",
  example: "ann@example.com",
  flags: { id: USER },
  async run(call) {
    const userId = await userIdIn(call);
    const unlinked = await (await call.session()).change<boolean>("unlinkSingleSignOn", { userId });
    await call.show({ userId, unlinked }, () =>
      say(unlinked ? `Unlinked user ${userId}` : `User ${userId} was not linked`),
    );
  },
};

export const invitations = [invite, link, unlink];
