import { perServer } from "../kernel/per-server.ts";
import type { BuiltInTool } from "../kernel/tool.ts";

/** By name. Some belong to layers above `core`, so they are handed in when the server starts. */
export const builtInToolsOf = perServer(() => new Map<string, BuiltInTool>());
