import { once } from "node:events";
import { simpleParser } from "mailparser";
import { SMTPServer } from "smtp-server";
import { mailerOf } from "../../src/core/delivery/mail/mailer.ts";
import { Arrivals } from "./arrivals.ts";

export const PUBLIC_URL = "https://arp.example.com";

/**
 * A real mail server on loopback. Its items are the parsed mails, each with the envelope's `recipients`. `options` are
 * those of `smtp-server`, and `beforeAccepting` may hold a mail up.
 */
export async function startMailServer({ port = 0, beforeAccepting = async () => {}, ...options } = {}) {
  const mails = new Arrivals();
  const server = new SMTPServer({
    authOptional: true,
    allowInsecureAuth: true,
    disabledCommands: ["STARTTLS"],
    disableReverseLookup: true,
    closeTimeout: 50,
    async onData(stream, { envelope }, accept) {
      const mail = { ...(await simpleParser(stream)), recipients: envelope.rcptTo.map(({ address }) => address) };
      await beforeAccepting(mail);
      mails.push(mail);
      accept();
    },
    ...options,
  });
  server.on("error", () => {});
  await once(server.listen(port, "127.0.0.1"), "listening");
  const isFor = (user) => (mail) => mail.recipients.includes(user.email);
  const all = (user) => mails.items.filter(isFor(user));
  const bound = server.server.address().port;
  return {
    port: bound,
    env: { SMTP_URL: `smtp://127.0.0.1:${bound}`, ARP_MAIL_FROM: "ARP <arp@example.com>", ARP_PUBLIC_URL: PUBLIC_URL },
    items: mails.items,
    all,
    /** Waits for the user's mail of this number. */
    to: (user, number = 1) => mails.find((mail) => mail === all(user)[number - 1]),
    stop: () => new Promise((resolve) => server.close(resolve)),
  };
}

export const linkIn = (mail) => /\S+#token=\S+/.exec(mail.text)[0];
export const tokenIn = (mail) => linkIn(mail).split("=")[1];

/** Moves a server's clock on, and has it look for mail to send. */
export function afterMinutes(arp, minutes) {
  arp.skipTime(minutes * 60_000);
  mailerOf(arp.core).poke();
}
