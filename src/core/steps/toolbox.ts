import { z } from "zod";
import { underDeadline, untilAborted } from "../../signals.ts";
import { CallError } from "../connectors/call-error.ts";
import type { CallOptions } from "../connectors/http.ts";
import type { OpenConnector } from "../connectors/lookup.ts";
import { callTool, findTool, type Tool, type ToolResult } from "../connectors/mcp.ts";
import type { Caller } from "../kernel/caller.ts";
import type { Context } from "../kernel/context.ts";
import type { BuiltInTool } from "../kernel/tool.ts";
import { cleanJson } from "../values/json.ts";
import { LIMITS, mebibytes } from "../values/limits.ts";
import { found, Refusal } from "../values/refusal.ts";
import { exceedsTextLimit } from "../values/text.ts";
import { writeJson } from "../values/write-json.ts";
import { splitToolName } from "../workflow/definition/definition.ts";
import { DEFAULTS } from "../workflow/definition/fields.ts";
import type { Attempt } from "./attempt.ts";
import { builtInToolsOf } from "./built-in-tools.ts";

/** The tools that a step can call: the server's own, and those of MCP connectors. */

export interface Answer extends ToolResult {
  /** For an error: the tool is ours, so nothing was done, and asking again would not help. */
  isRefusal?: boolean;
}

export interface StepTool {
  /** As the definition has it. */
  name: string;
  description: string | undefined;
  parameters(): Record<string, unknown>;
  /** What a call would have to wait for now. */
  pending?(args: Record<string, unknown>): Promise<string | null>;
  /** Records the call, and makes it. The caller ends the record. Throws a `CallError` where no answer came. */
  call(args: Record<string, unknown>): Promise<Answer>;
}

export async function openTool(attempt: Attempt, written: string): Promise<StepTool> {
  const { core, node, calls, signal } = attempt;
  const { connector: connectorName, name } = splitToolName(written);
  const timeoutMs = attempt.timeoutMs(DEFAULTS.callSeconds);
  const begin = (input: string, isSafe: boolean): Promise<void> =>
    calls.begin({ kind: "tool", name: written, input, isUnsafe: !isSafe && !node.repeatable });

  if (connectorName === null) {
    const tool = found(builtInToolsOf(core).get(name), `the tool ${name}`);
    return {
      name,
      description: tool.description,
      parameters: () => z.toJSONSchema(tool.input, { io: "input", target: "draft-7" }),
      pending: (args) => pendingFor(attempt, tool, args),
      call: async (args) => {
        const step = async (): Promise<Caller> => (await attempt.rights()).caller;
        const ctx = { core, caller: await step(), sender: { secret: null, step, onCharge: calls.charge } };
        await begin(writeJson(args), tool.effect !== "writes");
        return callBuiltIn(ctx, tool, args, { signal, timeoutMs });
      },
    };
  }
  const open = (): Promise<OpenConnector> => attempt.connector(connectorName, "MCP");
  const listing = async (within: AbortSignal): Promise<Tool> => findTool(core, await open(), name, within);
  const tool = await underDeadline(signal, timeoutMs, () => late(written, timeoutMs, "none"), listing);
  const { readOnlyHint, idempotentHint } = tool.annotations ?? {};
  return {
    name: written,
    description: tool.description,
    parameters: () => tool.inputSchema,
    call: async (args) => {
      const connector = await open();
      await begin(writeJson(connector.redactJson(args)), readOnlyHint === true || idempotentHint === true);
      return callTool(core, connector, name, args, { signal, timeoutMs, beforeParsing: attempt.beforeParsing });
    },
  };
}

const late = (name: string, timeoutMs: number, effect: CallError["effect"]): CallError =>
  new CallError(`the tool ${name} timed out after ${timeoutMs / 1000} s`, { effect, transient: true });

/** What would be refused is left to the call, which records the refusal. */
async function pendingFor(attempt: Attempt, tool: BuiltInTool, args: object): Promise<string | null> {
  const input = tool.pending && tool.input.safeParse(args).data;
  if (!tool.pending || !input) return null;
  return tool.pending({ core: attempt.core, caller: (await attempt.rights()).caller }, input).catch(() => null);
}

/** With these, the change may have committed or not. */
const UNCLEAR = ["UNAVAILABLE", "INTERNAL_SERVER_ERROR"];

async function callBuiltIn(
  ctx: Context,
  tool: BuiltInTool,
  args: object,
  { signal, timeoutMs }: CallOptions,
): Promise<Answer> {
  const refused = (text: string): Answer => ({ value: text, text, isError: true, isRefusal: true });
  const parsed = tool.input.safeParse(args);
  if (!parsed.success) return refused(`its input does not fit: ${z.prettifyError(parsed.error)}`);
  try {
    const result = await underDeadline(
      signal,
      timeoutMs,
      () => late(tool.name, timeoutMs, "unknown"),
      (within) => untilAborted(tool.run(ctx, parsed.data, within), within),
    );
    const value = cleanJson(result, "its result");
    const text = writeJson(value);
    if (!exceedsTextLimit(text)) return { value, text, isError: false };
    const message = `the result of the tool ${tool.name} is over the limit of ${mebibytes(LIMITS.textBytes)}`;
    if (tool.effect === "reads") return refused(`${message}; ask for less at a time`);
    throw new CallError(message, { effect: "unknown", transient: false });
  } catch (error) {
    if (!(error instanceof Refusal)) throw error;
    const isUnclear = UNCLEAR.includes(error.code) || error.details.tookEffect === true;
    if (isUnclear) throw new CallError(error.message, { effect: "unknown", transient: true });
    return refused(error.message);
  }
}
