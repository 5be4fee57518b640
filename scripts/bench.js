import "./build.js";
import { join } from "node:path";
import { install, isInstalled } from "./project/install.js";
import { exitOnFailure, root, runNode } from "./project/run.js";

// The servers that ARP is measured against are dependencies of bench/ alone.
const bench = join(root, "bench");
if (!isInstalled(bench)) await install(bench).catch(exitOnFailure);
await runNode(["bench/run.js", ...process.argv.slice(2)]).catch(exitOnFailure);
