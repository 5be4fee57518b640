import type { Schema } from "../../client/index.ts";
import type { Call } from "../call.ts";
import type { Command } from "../command.ts";
import { say, warn } from "../terminal/output.ts";

const FIELDS = { enabled: true, available: true, delaySeconds: true } satisfies Schema.MailNotificationsSelection;

function print(call: Call, mail: Schema.MailNotifications): Promise<void> {
  return call.show(mail, () => {
    say(`Mail about your unread inbox items is ${mail.enabled ? "on" : "off"}`);
    if (!mail.available) warn("This server sends no mail; SMTP_URL, ARP_MAIL_FROM and ARP_PUBLIC_URL set it up.");
  });
}

const turn = (word: "on" | "off"): Command => ({
  name: `mail ${word}`,
  summary: `turn ${word} mail about your unread inbox items`,
  example: "",
  run: async (call) =>
    print(call, await (await call.session()).change("setMailNotifications", { enabled: word === "on" }, FIELDS)),
});

const show: Command = {
  name: "mail",
  example: "--json",
  run: async (call) => print(call, await (await call.session()).read("mailNotifications", {}, FIELDS)),
};

export const commands = [show, turn("on"), turn("off")];
