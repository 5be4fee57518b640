import { isDeepStrictEqual } from "node:util";
import type { CallToolResult } from "@modelcontextprotocol/client";

type Part = CallToolResult["content"][number];

/** A tool's result as text for a model. `linked` has the text of those linked resources that were read, by URI. */
export function resultText({ content, structuredContent }: CallToolResult, linked: Map<string, string>): string {
  const parts = content.map((part) => partText(part, linked));
  // A server should repeat its structured content as text, but many send only a summary there.
  if (structuredContent !== undefined && !parts.some((text) => isJsonOf(text, structuredContent)))
    parts.push(JSON.stringify(structuredContent));
  return parts.filter(Boolean).join("\n") || "done";
}

function partText(part: Part, linked: Map<string, string>): string {
  const label = (...facts: (string | undefined)[]): string => `[${facts.filter(Boolean).join(", ")}]`;
  switch (part.type) {
    case "text":
      return part.text;
    case "resource":
      return "text" in part.resource ? part.resource.text : label("file", part.resource.uri, part.resource.mimeType);
    case "resource_link": {
      const link = label(`link to ${part.uri}`, part.title, part.name, part.mimeType, part.description);
      return linked.has(part.uri) ? `${link}\n${linked.get(part.uri)}` : link;
    }
    default:
      return label(part.type, part.mimeType);
  }
}

function isJsonOf(text: string, value: unknown): boolean {
  try {
    return isDeepStrictEqual(JSON.parse(text), value);
  } catch {
    return false;
  }
}
