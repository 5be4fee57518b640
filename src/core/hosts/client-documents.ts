import { once } from "node:events";
import type { IncomingMessage } from "node:http";
import { get } from "node:https";
import { LRUCache } from "lru-cache";
import { VERSION } from "../../version.ts";
import { countAttempt, networkOf, type Throttle } from "../access/throttles.ts";
import { connectingTo, PrivateAddress } from "../delivery/webhooks/addresses.ts";
import type { Context, Core } from "../kernel/context.ts";
import { perServer } from "../kernel/per-server.ts";
import { withoutByteOrderMark } from "../values/text.ts";
import { type Host, oauthError, parseMetadata } from "./client-metadata.ts";

/** Client id metadata documents: a host's id is a URL, at which it describes itself. */

const FETCHES: Throttle = { what: "fetches of a client's metadata document", limit: 60, per: "minute" };
const TIMEOUT_SECONDS = 5;
const LARGEST_KIB = 16;
const CACHE_SECONDS = { usual: 300, longest: 86_400 };

const cacheOf = perServer(() => new LRUCache<string, Host>({ max: 200 }));

export async function readClientDocument({ core, sender }: Context, id: string): Promise<Host> {
  const known = cacheOf(core).get(id);
  if (known) return known;
  const url = id.length <= 500 ? URL.parse(id) : null;
  // Its being the same once parsed rules out dot segments.
  if (
    url?.protocol !== "https:" ||
    url.href !== id ||
    url.pathname === "/" ||
    url.username ||
    url.password ||
    id.includes("#")
  )
    throw oauthError(
      "invalid_client",
      "a client_id that is a URL must be https, with a path and no fragment or user name",
    );
  await countAttempt(core, FETCHES, networkOf(sender));

  try {
    const { text, cacheControl } = await download(core, url);
    const host = parseDocument(id, text);
    const seconds = freshSeconds(cacheControl);
    if (seconds > 0) cacheOf(core).set(id, host, { ttl: seconds * 1000 });
    return host;
  } catch (error) {
    throw oauthError("invalid_client", `the client's metadata document cannot be used: ${reasonOf(error as Error)}`);
  }
}

/** It follows no redirect, which could lead to an address that is not allowed. */
async function download(core: Core, url: URL): Promise<{ text: string; cacheControl: string }> {
  const request = get(url, {
    ...connectingTo(url, core.settings.allowPrivateWebhooks),
    headers: { accept: "application/json", "user-agent": `ARP/${VERSION}` },
    signal: AbortSignal.timeout(TIMEOUT_SECONDS * 1000),
  }).on("error", () => {});
  try {
    const [response] = (await once(request, "response")) as [IncomingMessage];
    if (response.statusCode !== 200) throw new Error(`its server answered ${response.statusCode}`);
    let bytes = Buffer.alloc(0);
    for await (const chunk of response) {
      bytes = Buffer.concat([bytes, chunk]);
      if (bytes.length > LARGEST_KIB * 1024) throw new Error(`it is larger than ${LARGEST_KIB} KiB`);
    }
    return { text: bytes.toString(), cacheControl: response.headers["cache-control"] ?? "" };
  } finally {
    request.destroy();
  }
}

function parseDocument(id: string, text: string): Host {
  const document = JSON.parse(withoutByteOrderMark(text));
  const { authMethod, ...host } = parseMetadata(document);
  if (document.client_id !== id) throw new Error("its client_id is not its own URL");
  if (!document.client_name) throw new Error("it has no client_name");
  if (
    "client_secret" in document ||
    ![authMethod, document.token_endpoint_auth_methods_supported].flat().includes("none")
  )
    throw new Error('its token_endpoint_auth_method must be "none", with no client_secret');
  return { id, ...host };
}

function freshSeconds(cacheControl: string): number {
  if (/no-store|no-cache/i.test(cacheControl)) return 0;
  return Math.min(Number(/max-age=(\d+)/i.exec(cacheControl)?.[1] ?? CACHE_SECONDS.usual), CACHE_SECONDS.longest);
}

/** A stranger reads this, so it has neither what a name resolves to nor any of what was fetched. */
function reasonOf(error: NodeJS.ErrnoException): string {
  if (error instanceof PrivateAddress)
    return "it is at a loopback, private or link-local address; ARP_WEBHOOK_ALLOW_PRIVATE=true allows those";
  if (error instanceof SyntaxError) return "it is not JSON";
  if (error.name === "AbortError") return `it did not come within ${TIMEOUT_SECONDS} s`;
  return typeof error.code === "string" ? `it could not be fetched (${error.code})` : error.message;
}
