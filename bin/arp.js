#!/usr/bin/env node
import "./node-version.js";
import { existsSync } from "node:fs";

if (!existsSync(new URL("../dist/cli/main.js", import.meta.url))) {
  console.error("ARP is not built; run `npm run build` in its checkout");
  process.exit(1);
}
await import("../dist/cli/main.js");
