import type { Reply } from "./reply.ts";

/** A conversation, in a form that either API can be sent. */

export interface ToolDefinition {
  name: string;
  description?: string | undefined;
  parameters: Record<string, unknown>;
  /** Never left out to please a provider. These come first in a list. */
  essential: boolean;
}

export interface ToolResult {
  role: "tool";
  callId: string;
  content: string;
  /** How many of its characters the model's context has room for. Default: all. */
  shown?: number;
}

export interface Image {
  mediaType: string;
  base64: string;
}

export interface UserTurn {
  role: "user";
  content: string;
  images?: Image[] | undefined;
}

export type Turn = { role: "system"; content: string } | UserTurn | { role: "assistant"; reply: Reply } | ToolResult;

export interface Prompt {
  turns: Turn[];
  tools: ToolDefinition[];
  /** It only asks whether the model answers. */
  isProbe?: boolean;
}

/** A request that no piece of work has a part in. */
export const probe = (instructions: Turn[] = [], tools: ToolDefinition[] = []): Prompt => ({
  turns: [...instructions, { role: "user", content: "Say OK." }],
  tools,
  isProbe: true,
});

export function shownText({ content, shown = content.length }: ToolResult): string {
  if (shown >= content.length) return content;
  return (
    `${content.slice(0, shown).toWellFormed()}\n[This result was cut to fit your context: ${content.length - shown} more ` +
    "characters are left out. The call itself was made. If you need the rest, ask for less at a time.]"
  );
}

export const dataUrlOf = ({ mediaType, base64 }: Image): string => `data:${mediaType};base64,${base64}`;

export const imagesIn = ({ turns }: Prompt): Image[] =>
  turns.flatMap((turn) => (turn.role === "user" && turn.images) || []);

export const withoutImages = (prompt: Prompt): Prompt => ({
  ...prompt,
  turns: prompt.turns.map((turn) => (turn.role === "user" ? { role: turn.role, content: turn.content } : turn)),
});
