import type { Tool } from "@modelcontextprotocol/server";
import { z } from "zod";
import type { BuiltInTool } from "../../core/kernel/tool.ts";
import { DOCUMENT_TOOLS } from "../../core/search/tools/index.ts";
import { isObject } from "../../core/values/json.ts";
import { badInput } from "../../core/values/refusal.ts";
import { quote } from "../../core/values/text.ts";
import { TOOLS } from "./tools.ts";

/** The tools that one address serves. A model pays for each on every turn, so only `?tools=` adds to the usual three. */
export interface ToolSet {
  listed: Tool[];
  builtIn: BuiltInTool[];
}

export const PLAIN_TOOLS: ToolSet = { listed: TOOLS, builtIn: [] };
const WITH_DOCUMENTS: ToolSet = { listed: [...TOOLS, ...DOCUMENT_TOOLS.map(describe)], builtIn: DOCUMENT_TOOLS };

export function toolSetAt({ searchParams }: URL): ToolSet {
  const named = searchParams.getAll("tools").filter(Boolean);
  const unknown = named.find((name) => name !== "documents");
  if (unknown !== undefined) throw badInput(`unknown tools ${quote(unknown)}; use /mcp?tools=documents, or plain /mcp`);
  return named.length > 0 ? WITH_DOCUMENTS : PLAIN_TOOLS;
}

function describe({ name, description, input, effect }: BuiltInTool): Tool {
  const { properties = {}, required } = z.toJSONSchema(input, { io: "input" });
  const plain = Object.entries(properties).map(([key, property]) => [key, withOneType(property)]);
  return {
    name,
    description,
    inputSchema: { type: "object", properties: Object.fromEntries(plain), required },
    annotations: { readOnlyHint: effect === "reads", idempotentHint: effect !== "writes", openWorldHint: false },
  };
}

/** Existing clients take one string for a property's type. The first is the one to tell a model of. */
function withOneType(property: unknown): unknown {
  if (!isObject(property)) return property;
  const { anyOf, type, ...rest } = property;
  return Array.isArray(anyOf) ? withOneType({ ...anyOf[0], ...rest }) : { type: [type].flat()[0], ...rest };
}
