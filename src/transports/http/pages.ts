import { existsSync } from "node:fs";
import type { IncomingMessage, ServerResponse } from "node:http";
import { fileURLToPath } from "node:url";
import sirv from "sirv";
import { notFound } from "../../core/values/refusal.ts";
import type { Exchange } from "./exchange.ts";

/** The same place from src/ and from dist/. */
const PUBLIC = fileURLToPath(new URL("../../../dist/public", import.meta.url));

/** The URLs of the console's views. No other path gets its page, so that a mistyped API route is a plain 404. */
const VIEW =
  /^\/((inbox|insights|notes|tasks|documents|runs|workflows|agents|services|messages|admin|account|login)(\/[\w-]+)*\/?)?$/;
const CONSENT = /^\/oauth\/authorize\/?$/;
const PLAYGROUND = /^\/playground(\/|$)/;

const POLICY = "default-src 'none'; script-src 'self'; connect-src 'self'; base-uri 'none'; frame-ancestors 'none'";
const CONSOLE_POLICY = `${POLICY}; form-action 'self'; style-src 'self'; img-src 'self'`;
/** GraphiQL's editor writes its own styles, and carries its fonts and icons inside them. */
const PLAYGROUND_POLICY = `${POLICY}; form-action 'none'; style-src 'self' 'unsafe-inline'; img-src 'self' data:; font-src 'self' data:; worker-src 'self'`;

type Serve = (req: IncomingMessage, res: ServerResponse, path: string) => void;

/** Serves the built console and playground. */
export function pages(): (exchange: Exchange) => void {
  const serveConsole = filesOf("console", CONSOLE_POLICY);
  const servePlayground = filesOf("playground", PLAYGROUND_POLICY);
  return ({ req, res, url: { pathname } }) => {
    if (PLAYGROUND.test(pathname)) servePlayground(req, res, pathname.replace(PLAYGROUND, "/"));
    else serveConsole(req, res, VIEW.test(pathname) || CONSENT.test(pathname) ? "/" : pathname);
  };
}

function filesOf(app: string, policy: string): Serve {
  const missing = (): never => {
    throw notFound("page");
  };
  const directory = `${PUBLIC}/${app}`;
  if (!existsSync(directory)) return missing;
  const serve = sirv(directory, {
    // Looks at the disk for each request. A list made at the start would name files that a later build has removed.
    dev: true,
    etag: true,
    gzip: true,
    setHeaders: (res, path) => {
      res.setHeader("cache-control", path.startsWith("/assets/") ? "public, max-age=31536000, immutable" : "no-cache");
      res.setHeader("content-security-policy", policy);
      res.setHeader("referrer-policy", "same-origin");
      res.setHeader("x-content-type-options", "nosniff");
      res.setHeader("x-frame-options", "DENY");
    },
  });
  return (req, res, path) => {
    if (!/^\/(assets\/[\w-][\w.-]{0,200})?$/.test(path)) missing();
    req.url = path;
    // Nothing here is worth resuming, and sirv throws on a range that runs backwards.
    req.headers.range = undefined;
    serve(req, res, missing);
  };
}
