import "./build.js";
import { exitOnFailure, runNode } from "./project/run.js";

await runNode(["node_modules/vitest/vitest.mjs", "run", ...process.argv.slice(2)], {
  env: { ...process.env, NODE_ENV: "test" },
}).catch(exitOnFailure);
