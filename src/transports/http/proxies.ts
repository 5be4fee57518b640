import type { IncomingMessage } from "node:http";
import { isIP } from "node:net";
import proxyAddr from "proxy-addr";

/** Whether an address is a proxy of ours, given how many hops it is from the server. */
export type TrustedProxies = (address: string, hop: number) => boolean;

/** Some proxies write the client's port too, which differs for each connection. */
const withoutPort = (address: string): string => address.replace(/^\[(.*)\](?::\d+)?$|^([\d.]+):\d+$/, "$1$2");

/** `true` is one proxy. Trusting them all would take the start of the header, which the client writes. Null for a bad text. */
export function parseTrustedProxies(text: string): TrustedProxies | null {
  if (/^(false|no|off)$/i.test(text)) return () => false;
  if (/^(true|yes|on)$/i.test(text)) return (_, hop) => hop === 0;
  if (/^\d{1,2}$/.test(text)) return (_, hop) => hop < Number(text);
  const ranges = text
    .toLowerCase()
    .split(/[\s,]+/)
    .filter(Boolean);
  const named = ranges.map((range) => ({ localhost: "loopback", private: "uniquelocal" })[range] ?? range);
  // The library would read "10.0.1" and "100" as addresses.
  if (named.length === 0 || named.some((range) => /^\d/.test(range) && !isIP(range.replace(/\/.*/, "")))) return null;
  try {
    const isListed = proxyAddr.compile(named);
    return (address, hop) => isListed(withoutPort(address), hop);
  } catch {
    return null;
  }
}

const forwardedFrom = new WeakMap<IncomingMessage, string>();

/** Reads X-Forwarded-For from its end, for as long as trusted proxies wrote it. */
export function noteClientAddress(req: IncomingMessage, trusted: TrustedProxies): void {
  if (!req.socket.remoteAddress) return;
  const address = withoutPort(proxyAddr(req, trusted));
  if (isIP(address)) forwardedFrom.set(req, address);
}

export const clientAddressOf = (req: IncomingMessage): string | undefined =>
  forwardedFrom.get(req) ?? req.socket.remoteAddress;
