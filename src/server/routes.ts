import { type IncomingMessage, type ServerResponse, STATUS_CODES } from "node:http";
import type { Duplex } from "node:stream";
import { admit } from "../core/access/admission.ts";
import type { Core } from "../core/kernel/context.ts";
import { toRefusal } from "../core/kernel/errors.ts";
import { readMetrics } from "../core/kernel/metrics.ts";
import { badInput, notFound, Refusal, unavailable } from "../core/values/refusal.ts";
import type { Activity } from "../transports/activity.ts";
import { type Exchange, senderOf, sendJson, sendRefusal, sendText } from "../transports/http/exchange.ts";
import { serveFile } from "../transports/http/files.ts";
import { graphqlRoute } from "../transports/http/graphql/route.ts";
import { serveHook } from "../transports/http/hooks/route.ts";
import { corsHeaders, type OriginPolicy, requireOwnOrigin } from "../transports/http/origins.ts";
import { pages } from "../transports/http/pages.ts";
import { noteClientAddress, type TrustedProxies } from "../transports/http/proxies.ts";
import { signInRoutes } from "../transports/http/sign-in.ts";
import { serveAck, servePresign } from "../transports/http/uploads.ts";
import { mcpRoutes } from "../transports/mcp/routes.ts";
import { isOpenToEverySite, oauthRoutes } from "../transports/oauth/routes.ts";
import { webSockets } from "../transports/websocket/server.ts";
import { databaseIsReady } from "./readiness.ts";

export interface Routes {
  request(req: IncomingMessage, res: ServerResponse): void;
  upgrade(req: IncomingMessage, socket: Duplex, head: Buffer): void;
}

type Route = (exchange: Exchange) => void | Promise<void>;

export function createRoutes(core: Core, activity: Activity, origins: OriginPolicy, proxies?: TrustedProxies): Routes {
  const acceptSocket = webSockets(core, activity);
  const servePage = pages();

  const routes: Record<string, Route> = {
    "/query": graphqlRoute(core),
    ...mcpRoutes(core, activity),
    ...oauthRoutes(core, servePage),
    "/hooks": (exchange) => serveHook(core, exchange, exchange.url.pathname.slice("/hooks/".length)),
    "/files": (exchange) => serveFile(core, exchange),
    "/api/uploads/presign": (exchange) => servePresign(core, exchange),
    "/api/uploads/ack": (exchange) => serveAck(core, exchange),
    ...signInRoutes(core),
    "/metrics": async ({ req, res }) =>
      sendText(res, 200, "text/plain; version=0.0.4", await readMetrics(await admit(core, senderOf(req)))),
    "/healthz": ({ res }) => sendJson(res, 200, { status: "ok" }),
    "/readyz": async ({ res }) => {
      if (!(await databaseIsReady(core))) throw unavailable();
      sendJson(res, 200, { status: "ready" });
    },
  };
  const page: Route = (exchange) => {
    if (exchange.req.method !== "GET" && exchange.req.method !== "HEAD") throw notFound("route");
    servePage(exchange);
  };

  const serve = async (req: IncomingMessage, res: ServerResponse): Promise<void> => {
    const started = performance.now();
    let name = "page";
    try {
      const url = admitRequest(req);
      if (req.headers.origin)
        for (const header of Object.entries(corsHeaders(req, isOpenToEverySite(req) ? "any" : origins)))
          res.setHeader(...header);
      const path =
        /^\/(oauth|\.well-known|hooks|files)(?=\/)/.exec(url.pathname)?.[0] ?? url.pathname.replace(/(?<=.)\/$/, "");
      if (Object.hasOwn(routes, path)) name = path;
      if (req.method === "OPTIONS") res.writeHead(204).end();
      else await (routes[name] ?? page)({ req, res, url });
    } catch (error) {
      const refusal = toRefusal(core, error);
      if (res.headersSent) res.destroy();
      else sendRefusal(res, refusal);
    }
    // The route's name and not the URL, which can hold a session id or a query.
    const ms = performance.now() - started;
    core.metrics.requests.inc({ route: name, status: res.statusCode });
    core.metrics.latency.observe({ route: name }, ms / 1000);
    const entry = { method: req.method, route: name, status: res.statusCode, ms: Math.round(ms) };
    core.log[res.statusCode >= 400 ? "info" : "debug"](entry, "request");
  };

  const admitRequest = (req: IncomingMessage): URL => {
    if (activity.stopping.aborted) throw new Refusal("UNAVAILABLE", "the server is shutting down");
    if (!isOpenToEverySite(req)) requireOwnOrigin(req, origins);
    if (proxies) noteClientAddress(req, proxies);
    try {
      return new URL(req.url?.startsWith("/") ? `http://arp${req.url}` : (req.url ?? ""));
    } catch {
      throw badInput("the request's path is not valid");
    }
  };

  return {
    request: (req, res) => void activity.track(serve(req, res)),
    upgrade: (req, socket, head) => {
      try {
        if (!["/query", "/subscriptions"].includes(admitRequest(req).pathname)) throw notFound("route");
        acceptSocket(req, socket, head);
      } catch (error) {
        const { code, message } = toRefusal(core, error);
        const status = code === "FORBIDDEN" ? 403 : code === "UNAVAILABLE" ? 503 : 404;
        const head = `HTTP/1.1 ${status} ${STATUS_CODES[status]}\r\nconnection: close\r\ncontent-type: text/plain; charset=utf-8`;
        socket.end(`${head}\r\ncontent-length: ${Buffer.byteLength(message)}\r\n\r\n${message}`);
      }
    },
  };
}
