import type OpenAI from "openai";
import type { Prompt } from "./prompt.ts";
import type { Answer, Fields } from "./reply.ts";

/** What a provider has shown that it takes. */
export interface Accepted {
  limitName: "max_tokens" | "max_completion_tokens";
  reasoningEffort: "none" | undefined;
  /** Parameters that are not sent. */
  without: Set<"temperature" | "include" | "store">;
  /** Fields of its own messages that it does not take back. */
  unechoed: Set<string>;
  /** Whether it takes its own output items back, in the Responses API. */
  takesItems: boolean;
}

export interface ModelRequest {
  model: string;
  prompt: Prompt;
  maxTokens: number;
  temperature: number | undefined;
}

/** One of OpenAI's two APIs. */
export interface Api {
  /** The part of a request that the model reads, and that is billed. */
  input(prompt: Prompt, accepted: Accepted): object;
  send(openai: OpenAI, request: ModelRequest, accepted: Accepted, signal: AbortSignal): Promise<Response>;
  /** Null where the body holds no answer. */
  read(body: Fields): Answer | null;
}

export const echoedFields = (fields: Fields | null | undefined, { unechoed }: Accepted): Fields =>
  Object.fromEntries(Object.entries(fields ?? {}).filter(([name]) => !unechoed.has(name)));
