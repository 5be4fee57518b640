import { durationSeconds } from "../core/values/time.ts";
import { toolsIn } from "../mcp/address.ts";
import type { AgentOptions } from "./options.ts";

/** An agent's options from environment variables. Throws one error that names every variable that is missing or bad. */
export function optionsFromEnvironment(environment: Record<string, string | undefined>): AgentOptions {
  const problems: string[] = [];
  const text = (name: string): string | undefined => environment[name]?.trim() || undefined;
  const parsed = <T>(name: string, expected: string, parse: (value: string) => T | null): T | undefined => {
    const value = text(name);
    const result = value === undefined ? undefined : parse(value);
    if (result === null) problems.push(`${name} must be ${expected}`);
    return result ?? undefined;
  };
  const url = (name: string): string | undefined =>
    parsed(name, "an http or https URL", (value) =>
      /^https?:\/\//i.test(value) && URL.canParse(value) ? value : null,
    );
  const secret = (name: string): string | undefined =>
    parsed(name, "a key, with no space or special character in it", (value) =>
      /^[\x21-\x7e]+$/.test(value) ? value : null,
    );
  const whole = (name: string): number | undefined =>
    parsed(name, "a whole number from 1 to 10000000", (value) =>
      /^\d+$/.test(value) && +value >= 1 && +value <= 1e7 ? +value : null,
    );

  const options: AgentOptions = {
    // People paste the address that MCP hosts are given.
    url: url("ARP_URL")?.replace(/(?<!\/)\/mcp\/?(\?.*)?$/, ""),
    token: secret("ARP_TOKEN"),
    username: text("ARP_USERNAME"),
    password: environment.ARP_PASSWORD || undefined,
    apiKey: secret("OPENAI_API_KEY"),
    baseUrl: url("OPENAI_BASE_URL"),
    api: parsed("OPENAI_API", "chat or responses", (value) => {
      const name = value.toLowerCase();
      return name === "chat" || name === "responses" ? name : null;
    }),
    model: text("OPENAI_MODEL"),
    temperature: parsed("OPENAI_TEMPERATURE", "a number from 0 to 2", (value) =>
      /^\d*\.?\d+$/.test(value) && +value <= 2 ? +value : null,
    ),
    maxTokens: whole("OPENAI_MAX_TOKENS"),
    timeoutSeconds: parsed("OPENAI_TIMEOUT", "a duration such as 90s or 5m, up to a day", (value) => {
      const seconds = durationSeconds(value);
      return seconds && seconds <= 86_400 ? seconds : null;
    }),
    name: text("ARP_AGENT_NAME"),
    specialization: text("ARP_AGENT_SPECIALIZATION"),
    values: text("ARP_AGENT_VALUES"),
    goals: text("ARP_AGENT_GOALS"),
    maxQueueSize: whole("ARP_MAX_QUEUE_SIZE"),
    maxIterations: whole("ARP_AGENT_MAX_ITERATIONS"),
    tools: toolsIn(environment),
    mcpConfig: text("ARP_AGENT_MCP_CONFIG"),
  };

  if (!text("ARP_TOKEN") && !(options.username && options.password)) {
    const missing = options.username
      ? "ARP_PASSWORD"
      : options.password
        ? "ARP_USERNAME"
        : "ARP_USERNAME and ARP_PASSWORD";
    problems.push(`set ${missing}, or ARP_TOKEN`);
  }
  if (!text("OPENAI_API_KEY") && !text("OPENAI_BASE_URL"))
    problems.push("set OPENAI_API_KEY, or OPENAI_BASE_URL for a local model");
  if (problems.length > 0) throw new Error(problems.join("; "));
  return options;
}
