import type { Context } from "../kernel/context.ts";
import { publicUrlOf } from "../kernel/public-url.ts";
import { isLoopback } from "../values/loopback.ts";

/** The server's own address in OAuth, and the addresses that hosts may be sent back to. */

/**
 * A host refuses any address but the one that it was given. So where none is configured, a name of this machine counts
 * as the request wrote it. No other does: the sender may have made it up.
 */
export function issuerFor({ core, sender }: Pick<Context, "core" | "sender">): string {
  const named = core.settings.publicUrl === null ? URL.parse(sender?.origin ?? "") : null;
  return named && isLoopback(named.hostname) ? named.origin : publicUrlOf(core);
}

/** The issuer as a resource indicator spells it, or null where that is another server. `?tools=` makes no difference. */
export function issuerNamedBy(resource: string, issuer: string): string | null {
  const [named, own] = [URL.parse(resource), new URL(issuer)];
  if (!named || resource.includes("#") || named.protocol !== own.protocol || named.port !== own.port) return null;
  const isOwnHost = named.hostname === own.hostname || (isLoopback(named.hostname) && isLoopback(own.hostname));
  const base = own.pathname.replace(/\/$/, "");
  return isOwnHost && [base, `${base}/mcp`].includes(named.pathname.replace(/\/$/, "")) ? named.origin + base : null;
}

const LONGEST_URI = 2000;
/** A browser would run or show these itself, and not hand them to an application. */
const BROWSER_SCHEMES = /^(javascript|vbscript|data|blob|file|filesystem|about|view-source|ftp|wss?|mailto|intent):$/;

export function redirectProblem(uri: string): string | null {
  const url = uri.length <= LONGEST_URI && /^[!-[\]-~]+$/.test(uri) ? URL.parse(uri) : null;
  if (!url) return `must be an absolute URI of at most ${LONGEST_URI} ASCII characters`;
  if (uri.includes("#") || url.username || url.password) return "cannot have a fragment or a user name";
  if (BROWSER_SCHEMES.test(url.protocol) || (url.protocol === "http:" && !isLoopback(url.hostname)))
    return "must be https, http on localhost, or an application's own scheme";
  return null;
}

export const isLoopbackUrl = ({ protocol, hostname }: URL): boolean => protocol === "http:" && isLoopback(hostname);

/** Letter for letter, but for a loopback port, which an application picks as it runs (RFC 8252). */
export function isRegistered(uri: string, registered: readonly string[]): boolean {
  if (redirectProblem(uri)) return false;
  const withoutPort = (each: string): string =>
    isLoopbackUrl(new URL(each)) ? each.replace(/^(http:\/\/[^/?]*?):\d+(?=[/?]|$)/, "$1") : each;
  return registered.some((each) => withoutPort(each) === withoutPort(uri));
}
