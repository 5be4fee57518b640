import { DEFAULT_URL } from "../client/index.ts";
import { DEFAULT_BASE_URL, DEFAULT_MODEL } from "../model/settings.ts";

/** The options of an `Agent`. Each has a variable, named in settings.ts. */
export interface AgentOptions {
  url?: string | undefined;
  /** A token or an API key. Or else `username` and `password`. */
  token?: string | undefined;
  username?: string | undefined;
  password?: string | undefined;

  apiKey?: string | undefined;
  baseUrl?: string | undefined;
  /** Which of OpenAI's APIs to speak. Default: chat, until the provider asks for the other. */
  api?: "chat" | "responses" | undefined;
  model?: string | undefined;
  temperature?: number | undefined;
  maxTokens?: number | undefined;
  /** For one model call, its whole answer included. */
  timeoutSeconds?: number | undefined;

  name?: string | undefined;
  specialization?: string | undefined;
  values?: string | undefined;
  goals?: string | undefined;
  maxQueueSize?: number | undefined;
  maxIterations?: number | undefined;
  /** Gives the model ARP's tools for documents too. */
  tools?: "documents" | undefined;
  /** The path of a file in the `mcpServers` form. */
  mcpConfig?: string | undefined;
  /** The variables that the file can name. Default: those of the process. */
  environment?: Record<string, string | undefined> | undefined;

  /** Hears what the agent does, a line at a time. Default: nothing does. */
  log?: ((line: string) => void) | undefined;
}

const DEFAULTS = {
  url: DEFAULT_URL,
  baseUrl: DEFAULT_BASE_URL,
  model: DEFAULT_MODEL,
  temperature: 0,
  maxTokens: 4096,
  timeoutSeconds: 300,
  name: "AI Assistant",
  specialization: "general assistance",
  values: "honesty, care and clear communication",
  goals: "finish your tasks well, and ask when you are unsure",
  maxQueueSize: 100,
  maxIterations: 10,
  log: (_line: string): void => {},
};

export type Settings = typeof DEFAULTS & Omit<AgentOptions, keyof typeof DEFAULTS>;

export function withDefaults(options: AgentOptions): Settings {
  if (!options.token && !(options.username && options.password)) {
    throw new Error("an agent needs a token, or a username and a password");
  }
  if (!options.apiKey && !options.baseUrl) throw new Error("an agent needs an apiKey, or the baseUrl of a local model");
  return { ...DEFAULTS, ...Object.fromEntries(Object.entries(options).filter(([, value]) => value !== undefined)) };
}
