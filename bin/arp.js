#!/usr/bin/env node
import "./node-version.js";
import { existsSync } from "node:fs";

if (!existsSync(new URL("../dist/cli/main.js", import.meta.url))) {
  // The checkout's .npmrc turns scripts off, so a plain `npm pack` packs whatever has been built, which may be nothing.
  console.error(
    existsSync(new URL("../scripts/build.js", import.meta.url))
      ? "ARP is not built; run `npm run build` in its checkout"
      : "ARP was packed before it was built; run `npm run build && npm pack` in its checkout, and install that file",
  );
  process.exit(1);
}
await import("../dist/cli/main.js");
