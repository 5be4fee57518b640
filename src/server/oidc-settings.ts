import type { CoreSettings } from "../core/kernel/context.ts";
import { isLoopback } from "../core/values/loopback.ts";
import { StartupError } from "../db/startup-error.ts";

/** People paste the address of the provider's metadata too. Plain HTTP would let anyone on the way sign in as anybody. */
export function issuerIn(text: string): string | null {
  if (!/^https?:\/\/[^/]/i.test(text) || /[@?#\s]/.test(text) || !URL.canParse(text)) return null;
  const { protocol, hostname } = new URL(text);
  return protocol === "https:" || isLoopback(hostname)
    ? text.replace(/\/\.well-known\/openid-configuration$/, "")
    : null;
}

export function domainsIn(text: string): string[] | null {
  const domains = text
    .toLowerCase()
    .split(/[\s,]+/)
    .filter(Boolean)
    .map((domain) => domain.replace(/^@/, ""));
  return domains.every((domain) => /^[\p{L}\p{N}-]+(\.[\p{L}\p{N}-]+)*$/u.test(domain)) ? domains : null;
}

const NEEDED = ["ARP_OIDC_ISSUER", "ARP_OIDC_CLIENT_ID"] as const;

type OidcVariables = { [Name in (typeof NEEDED)[number] | "ARP_OIDC_CLIENT_SECRET"]?: string | undefined } & {
  ARP_OIDC_DOMAINS: string[];
};

export function oidcIn(variables: OidcVariables): CoreSettings["oidc"] {
  const { ARP_OIDC_ISSUER: issuer, ARP_OIDC_CLIENT_ID: clientId, ARP_OIDC_CLIENT_SECRET: clientSecret } = variables;
  const domains = variables.ARP_OIDC_DOMAINS;
  if (issuer && clientId) return { issuer, clientId, clientSecret, domains };
  const unset = NEEDED.filter((name) => !variables[name]);
  if (unset.length === NEEDED.length && !clientSecret && domains.length === 0) return null;
  throw new StartupError(`for single sign-on, also set ${unset.join(" and ")}`);
}
