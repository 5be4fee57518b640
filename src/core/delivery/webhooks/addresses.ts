import { lookup } from "node:dns";
import type { RequestOptions } from "node:http";
import { isIP, type LookupFunction } from "node:net";
import ipaddr from "ipaddr.js";

const GLOBAL_IPV6 = ipaddr.IPv6.parseCIDR("2000::/3");

/** Whether an IP address is on the public internet: not loopback, private, link-local or reserved in any other way. */
export function isPublicAddress(text: string): boolean {
  if (!ipaddr.isValid(text)) return false;
  // An IPv4 address in IPv6's form is judged as the IPv4 one.
  const address = ipaddr.process(text);
  return address.range() === "unicast" && (address.kind() === "ipv4" || address.match(GLOBAL_IPV6));
}

export class PrivateAddress extends Error {
  constructor(address: string) {
    super(
      `refused: ${address} is a loopback, private or link-local address; ARP_WEBHOOK_ALLOW_PRIVATE=true allows those`,
    );
  }
}

/** The check is on the very addresses that the socket gets, so a name cannot answer one way to it and another to us. */
const lookupPublic: LookupFunction = (hostname, options, callback) =>
  lookup(hostname, options, (error, found, family) => {
    const addresses = error ? [] : typeof found === "string" ? [found] : found.map(({ address }) => address);
    const refused = addresses.find((address) => !isPublicAddress(address));
    callback(refused ? new PrivateAddress(refused) : error, found, family);
  });

/** The options that keep a request to public addresses. Throws where the URL itself has another. */
export function connectingTo(target: URL, allowPrivate: boolean): RequestOptions {
  const literal = target.hostname.replace(/^\[|\]$/g, "");
  if (!allowPrivate && isIP(literal) && !isPublicAddress(literal)) throw new PrivateAddress(literal);
  return { agent: false, lookup: allowPrivate ? undefined : lookupPublic };
}
