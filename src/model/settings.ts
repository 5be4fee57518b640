export type ApiName = "chat" | "responses";

export const DEFAULT_BASE_URL: string = "https://api.openai.com/v1";
export const DEFAULT_MODEL: string = "gpt-4";

/** What an error tells its reader to check. */
export type SettingNames = Record<"baseUrl" | "apiKey" | "model", string>;

export const VARIABLES: SettingNames = { baseUrl: "OPENAI_BASE_URL", apiKey: "OPENAI_API_KEY", model: "OPENAI_MODEL" };

/** Which model to call, and how. */
export interface ModelSettings {
  baseUrl: string;
  apiKey?: string | undefined;
  /**
   * Sent with every request. Where they are given, they are all the credentials there are: nothing is taken from the
   * process's environment, and no redirect is followed, since it would carry them to another host.
   */
  headers?: Record<string, string> | undefined;
  /** Takes secrets out of what a provider says, before that is cut to length. */
  redact?: ((text: string) => string) | undefined;
  /** Default: the environment's variables. */
  names?: SettingNames | undefined;
  /** Default: 16 MiB. */
  largestAnswerBytes?: number | undefined;
  /** Default: the chat API, until the provider asks for the other. */
  api?: ApiName | undefined;
  model: string;
  temperature: number;
  timeoutSeconds: number;
  /** Hears of each way in which the requests are adapted to the provider. */
  log: (line: string) => void;
}

/** The library appends its paths to the base URL as text, so a query, or a route that was copied along, comes off first. */
export function splitBaseUrl(baseUrl: string): { root: string; query: Record<string, string> } {
  const { origin, pathname, searchParams } = new URL(baseUrl);
  const path = pathname.replace(/\/+$/, "").replace(/\/(chat\/completions|responses)$/, "");
  return { root: origin + path, query: Object.fromEntries(searchParams) };
}
