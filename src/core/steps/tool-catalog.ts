import { z } from "zod";
import type { Row } from "../../db/client.ts";
import { CallError } from "../connectors/call-error.ts";
import { openConnector } from "../connectors/lookup.ts";
import { listTools } from "../connectors/mcp.ts";
import { readOne } from "../kernel/batch-reads.ts";
import { requirePermission } from "../kernel/caller.ts";
import type { Context } from "../kernel/context.ts";
import type { Maybe } from "../values/maybe.ts";
import { badInput, conflict } from "../values/refusal.ts";
import { quote } from "../values/text.ts";
import { builtInToolsOf } from "./built-in-tools.ts";

export interface WorkflowTool {
  name: string;
  description: string | null;
  inputSchema: object;
}

/** The tools that an author can name: the built-in ones, or those of an MCP connector that they see. */
export async function listWorkflowTools(ctx: Context, connectorId: Maybe<string>): Promise<WorkflowTool[]> {
  requirePermission(ctx, "workflow:create");
  const { core } = ctx;
  if (connectorId === null || connectorId === undefined) {
    return [...builtInToolsOf(core).values()].map(({ name, description, input }) => ({
      name,
      description,
      inputSchema: z.toJSONSchema(input, { io: "input", target: "draft-7" }),
    }));
  }
  const row = await readOne<Row.Connector>(ctx, "connectors", connectorId, "connector");
  if (row.kind !== "MCP")
    throw badInput(`the connector ${quote(row.name)} is of the kind ${row.kind}, and has no tools`);
  try {
    const tools = await listTools(core, openConnector(core, row), core.stopping);
    return tools.map(({ name, description = null, inputSchema }) => ({
      name: `${row.name}.${name}`,
      description,
      inputSchema,
    }));
  } catch (error) {
    throw error instanceof CallError ? conflict(error.message) : error;
  }
}
