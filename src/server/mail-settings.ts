import { z } from "zod";
import type { CoreSettings } from "../core/kernel/context.ts";
import { isMailable } from "../core/values/mail-address.ts";

function isSmtpUrl(text: string): boolean {
  if (!/^smtps?:\/\/[^\s#]+$/i.test(text) || !URL.canParse(text)) return false;
  // An unescaped "/" or "?" in a password leaves a valid URL, of another host.
  const { hostname, pathname, search } = new URL(text);
  return hostname !== "" && pathname.length <= 1 && !search.includes("@");
}

/** Its message never repeats the value, which holds a password. */
export const SMTP_URL = z
  .string()
  .trim()
  .refine(
    isSmtpUrl,
    "must be a URL like smtp://user:password@host:587 or smtps://host:465, with special characters in the password percent-encoded",
  );

/** `arp@example.com`, or `ARP <arp@example.com>`. */
export function senderIn(text: string): { name: string; address: string } | null {
  const [, name = "ARP", address = text] = /^"?([^<>\p{Cc}]*?)"?\s*<(.*)>$/u.exec(text) ?? [];
  return isMailable(address) ? { name, address } : null;
}

interface MailVariables {
  SMTP_URL?: string | undefined;
  ARP_MAIL_FROM?: { name: string; address: string } | undefined;
  ARP_PUBLIC_URL?: string | undefined;
  ARP_MAIL_DELAY: number;
}

export function mailIn(variables: MailVariables): CoreSettings["mail"] {
  const { SMTP_URL: smtpUrl, ARP_MAIL_FROM: from, ARP_MAIL_DELAY: delaySeconds } = variables;
  return smtpUrl && from && variables.ARP_PUBLIC_URL ? { smtpUrl, from, delaySeconds } : null;
}

/** For a part of the settings. That does not stop the start, since SMTP_URL may be set for another program. */
export function mailWarningIn(variables: MailVariables): string | null {
  if (mailIn(variables) || !(variables.SMTP_URL || variables.ARP_MAIL_FROM)) return null;
  const unset = (["SMTP_URL", "ARP_MAIL_FROM", "ARP_PUBLIC_URL"] as const).filter((name) => !variables[name]);
  return `no mail is sent; to send it, also set ${unset.join(" and ")}`;
}
