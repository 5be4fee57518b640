import type { IncomingMessage } from "node:http";
import type { Core } from "../../core/kernel/context.ts";
import type { Exchange } from "../http/exchange.ts";

type Route = (exchange: Exchange) => void | Promise<void>;

/** The paths of OAuth for MCP hosts. The first request loads their libraries. `page` serves the console. */
export function oauthRoutes(core: Core, page: Route): Record<string, Route> {
  const route = async (exchange: Exchange): Promise<void> => {
    const { serveOAuth } = await import("./endpoints.ts");
    // The body of a client that has left meanwhile would never end.
    if (!exchange.req.destroyed) await serveOAuth(core, exchange, page);
  };
  return { "/oauth": route, "/.well-known": route };
}

/** A host may be a page of any site. These paths give it nothing that it could not get from outside a browser. */
export const isOpenToEverySite = ({ url = "" }: IncomingMessage): boolean =>
  /^\/(\.well-known\/oauth-[\w-]+(\/[\w-]+)*|oauth\/(register|token|revoke))\/?(\?|$)/.test(url);
