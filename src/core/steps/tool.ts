import { CallError } from "../connectors/call-error.ts";
import { cleanJson, readJson } from "../values/json.ts";
import { shorten } from "../values/text.ts";
import { writeJson } from "../values/write-json.ts";
import type { Attempt, Closing } from "./attempt.ts";
import { waitingFor } from "./documents.ts";
import { afterSetback } from "./setbacks.ts";
import { openTool } from "./toolbox.ts";

/** The `tool` node. */
export async function runTool(attempt: Attempt): Promise<Closing> {
  const { node, calls, input } = attempt;
  try {
    const tool = await openTool(attempt, node.tool ?? "");
    const args = readJson(input.input ?? "{}") as Record<string, unknown>;
    const pending = await tool.pending?.(args);
    if (pending) return waitingFor(attempt, pending);
    const { value, text, isError, isRefusal } = await tool.call(args);
    if (isError) {
      const message = `the tool ${tool.name} failed: ${shorten(text, 2000)}`;
      // As with a 500, another server's tool may have done a part of its work.
      return afterSetback(attempt, { message, effect: isRefusal ? "none" : "unknown", transient: !isRefusal });
    }
    const output = writeJson(cleanJson(value, "its result"));
    calls.end({ output });
    return { type: "done", output };
  } catch (error) {
    if (!(error instanceof CallError)) throw error;
    return afterSetback(attempt, error);
  }
}
