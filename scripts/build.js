import { prepare } from "./project/prepare.js";
import { exitOnFailure } from "./project/run.js";

await prepare().catch(exitOnFailure);
