import { existsSync } from "node:fs";
import { fileURLToPath } from "node:url";
import sirv from "sirv";
import { notFound } from "../../core/refusal.ts";
import type { Exchange } from "./exchange.ts";

/** The same place from src/ and from dist/. */
const PUBLIC = fileURLToPath(new URL("../../../dist/public", import.meta.url));

/** Serves the built playground. */
export function pages(): (exchange: Exchange) => void {
  const serve = existsSync(PUBLIC)
    ? sirv(PUBLIC, {
        etag: true,
        setHeaders: (res, path) => {
          res.setHeader(
            "cache-control",
            path.includes("/assets/") ? "public, max-age=31536000, immutable" : "no-cache",
          );
          res.setHeader("x-content-type-options", "nosniff");
          res.setHeader("x-frame-options", "DENY");
        },
      })
    : null;
  return ({ req, res, url }) => {
    const missing = (): never => {
      throw notFound("page");
    };
    if (url.pathname === "/") res.writeHead(302, { location: "/playground" }).end();
    else if (serve) serve(req, res, missing);
    else missing();
  };
}
