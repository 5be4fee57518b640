import type { Row } from "../../db/client.ts";
import { ModelError } from "../../model/errors.ts";
import { probe } from "../../model/prompt.ts";
import { CallError } from "../connectors/call-error.ts";
import { callHttp } from "../connectors/http.ts";
import { type OpenConnector, openConnector } from "../connectors/lookup.ts";
import { listTools } from "../connectors/mcp.ts";
import { readOne } from "../kernel/batch-reads.ts";
import { requirePermission } from "../kernel/caller.ts";
import type { Context, Core } from "../kernel/context.ts";
import { Refusal } from "../values/refusal.ts";
import { quote } from "../values/text.ts";
import { askModel } from "./ask.ts";
import { BudgetSpent } from "./budgets.ts";
import { modelNameOf } from "./models.ts";

/** Trying a connector out. It stands on this floor because trying a model spends tokens. */

export interface ConnectorTest {
  ok: boolean;
  message: string;
  tools: string[];
}

const TIMEOUT_MS = { http: 15_000, model: 60_000 };

export async function testConnector(ctx: Context, id: string): Promise<ConnectorTest> {
  const caller = requirePermission(ctx, "connector:manage");
  const { core } = ctx;
  const row = await readOne<Row.Connector>(ctx, "connectors", id, "connector");
  try {
    const connector = openConnector(core, row);
    if (row.kind === "MCP") return await testTools(core, connector);
    return await (row.kind === "MODEL" ? testModel(core, connector, caller.id) : testApi(core, connector));
  } catch (error) {
    if (core.stopping.aborted) return outcome(false, "the server is stopping; try again in a moment");
    const isFinding = error instanceof CallError || error instanceof ModelError || error instanceof BudgetSpent;
    if (isFinding || error instanceof Refusal) return outcome(false, error.message);
    throw error;
  }
}

const outcome = (ok: boolean, message: string, tools: string[] = []): ConnectorTest => ({ ok, message, tools });

async function testApi(core: Core, connector: OpenConnector): Promise<ConnectorTest> {
  const { status } = await callHttp(
    connector,
    { method: "GET" },
    { signal: core.stopping, timeoutMs: TIMEOUT_MS.http },
  );
  const answered = `a GET of its URL was answered with ${status}`;
  if (status === 401 || status === 403) return outcome(false, `${answered}; check its headers`);
  if (status >= 300 && status < 400)
    return outcome(false, `${answered}, a redirect, which is not followed; check its url`);
  // Many an API has nothing at its root.
  if (status >= 400 && status < 500)
    return outcome(true, `${answered}, so it is there, but its headers may not have been checked`);
  return outcome(status < 300 || status === 501, answered);
}

async function testTools(core: Core, connector: OpenConnector): Promise<ConnectorTest> {
  const names = (await listTools(core, connector, core.stopping)).map(({ name }) => connector.redact(name));
  return outcome(true, `it has ${names.length} ${names.length === 1 ? "tool" : "tools"}`, names);
}

async function testModel(core: Core, connector: OpenConnector, payerId: number): Promise<ConnectorTest> {
  const { tokens } = await askModel(core, {
    connector,
    payerId,
    prompt: probe(),
    signal: core.stopping,
    timeoutMs: TIMEOUT_MS.model,
  });
  return outcome(true, `the model ${quote(modelNameOf(core, connector))} answered, for ${tokens} tokens`);
}
