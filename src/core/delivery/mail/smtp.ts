import type { MailSettings } from "../../kernel/context.ts";
import { isLoopback } from "../../values/loopback.ts";
import { isMailable } from "../../values/mail-address.ts";
import { excerpt, htmlOf, type Letter, subjectOf, textOf } from "./letter.ts";

/** `refused` is about this letter or its address. `unreachable` would happen to any other letter too. */
export type Outcome = { kind: "sent" } | { kind: "refused" | "unreachable"; reason: string };

const CONNECT_MS = 15_000;
export const SEND_MS = 90_000;

/** Such a one offers STARTTLS with a certificate of its own making, and nobody is on the way to it. */
function isLocalRelay(smtpUrl: string): boolean {
  const { protocol, hostname, searchParams } = new URL(smtpUrl);
  return protocol === "smtp:" && isLoopback(hostname) && !searchParams.has("requireTLS");
}

/** One try, on a connection of its own. */
export async function sendLetter(settings: MailSettings, letter: Letter, abandon: AbortSignal): Promise<Outcome> {
  if (!isMailable(letter.to)) return { kind: "refused", reason: "the user's email is no address for mail" };
  const { createTransport } = await import("nodemailer");
  const transport = createTransport({
    url: settings.smtpUrl,
    connectionTimeout: CONNECT_MS,
    greetingTimeout: 2 * CONNECT_MS,
    tls: { rejectUnauthorized: !isLocalRelay(settings.smtpUrl) },
  });
  const timeout = AbortSignal.timeout(SEND_MS);
  try {
    await transport.sendMail({
      from: settings.from,
      to: { name: "", address: letter.to },
      subject: subjectOf(letter),
      text: textOf(letter),
      html: htmlOf(letter),
      messageId: `<${letter.id}@${settings.from.address.split("@")[1]}>`,
      // Keeps out-of-office replies away.
      headers: { "Auto-Submitted": "auto-generated", "X-Auto-Response-Suppress": "All" },
      signal: AbortSignal.any([abandon, timeout]),
    });
    return { kind: "sent" };
  } catch (error) {
    if (timeout.aborted) return { kind: "unreachable", reason: `no answer within ${SEND_MS / 1000} s` };
    return failureOf(error as SmtpError);
  } finally {
    transport.close();
  }
}

type SmtpError = Error & { code?: string; command?: string; responseCode?: number };

function failureOf({ code, command, message, responseCode }: SmtpError): Outcome {
  // A server's answer may quote what it was sent, which is the password in the one case and a link in the other.
  if (code === "EAUTH")
    return { kind: "unreachable", reason: `the user or password in SMTP_URL was refused (${responseCode ?? code})` };
  if (code === "EMESSAGE") return { kind: "refused", reason: `the message was refused (${responseCode ?? code})` };
  return {
    kind: code === "EENVELOPE" && command !== "MAIL FROM" ? "refused" : "unreachable",
    reason: excerpt(message, 300),
  };
}
