export { Agent } from "./agent/agent.ts";
export type { AgentOptions } from "./agent/options.ts";
export * from "./client/index.ts";
